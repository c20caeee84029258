"""Functions and linear constraints as the terms of a program, with their matrices written out."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.engine.proof.optimality import Program, Term
from bilevel.lp_qp import Constraints
from bilevel.model.duality import Between, Piece

MOST_ENTRIES = 4e7  # Of a matrix that is written out: 320 MB if it is dense.


def program_of(pieces: Sequence[Piece], size: int) -> tuple[Program, list[Piece]]:
    """With the piece that each term stands for. A linear piece is part of the slope."""
    slope, terms, sources = np.zeros(size), [], []
    for piece in pieces:
        if piece.atom.smoothness == 0 and piece.atom.net is not None:
            slope += piece.weight * piece.backward(np.asarray(piece.atom.net.slope))
            continue
        A: Any = sparse.eye_array(size, format="csr") if piece.A is None else piece.A.entries()
        b = np.zeros(A.shape[0]) if piece.b is None else piece.b
        atom, M = piece.atom.by_rows()
        A, b = (A, b) if M is None else (M @ A, M @ b)
        terms.append(Term(atom, A, b, piece.weight))
        sources.append(piece)
    return Program(terms, slope), sources


def terms_of(constraints: Constraints) -> list[Term]:
    """One for the rows, and one for the bounds."""
    (A, lower, upper), (rows, size) = constraints, constraints.A.shape
    return [
        Term(Between(lower[:rows], upper[:rows]), A, np.zeros(rows)),
        Term(Between(*constraints.bounds), sparse.eye_array(size, format="csr"), np.zeros(size)),
    ]
