"""The proof that η has no minimiser: a direction along which it falls from every point.

Along such a direction no piece rises and the domain is never left, while some logistic loss falls.
These are linear conditions. For a logistic fit they say that some of the cases can be separated.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.model.domains.base import NO_BOUND
from bilevel.model.duality import Piece
from bilevel.model.operators import Operator, Sparse
from bilevel.support.arrays import Vector
from bilevel.support.thresholds import CERTIFICATE, FALLING

STORED = 4e7  # Entries.


class Cone(NamedTuple):
    """The directions d with lower ≤ Ad ≤ upper. Each limit is 0 or infinite."""

    A: Operator | None
    lower: Vector
    upper: Vector
    falls: bool = False  # Whether η falls with any row that is not at its limit.


def cones(lagrangian: Lagrangian) -> list[Cone]:
    """Those of the domain and of the inner pieces. None if η is known to have a minimiser."""
    pieces = lagrangian.inner.pieces
    if all(piece.atom.attained for piece in pieces) or not (own := _of_domain(lagrangian)):
        return []
    return [own, *(_cone(piece, lagrangian.size) for piece in pieces)]


def falls_for_ever(cones: list[Cone], direction: Vector) -> bool:
    falls = False
    for A, lower, upper, strict in cones:
        change = direction if A is None else A.forward(direction)
        tie = 0.0 if A is None else CERTIFICATE * _terms(A, direction)
        if ((change < lower - tie) | (change > upper + tie)).any():
            return False
        falls |= strict and bool((np.abs(change) > FALLING * tie).any())
    return falls


def _of_domain(lagrangian: Lagrangian) -> Cone | None:
    outline, size = lagrangian.outline, lagrangian.size
    if constraints := lagrangian.domain.constraints(size):
        A, lower, upper = constraints.recession_cone()
        return Cone(Sparse(sparse.vstack([A, sparse.eye_array(size)])), lower, upper)
    if outline is None or outline.size < NO_BOUND:
        return None
    lower = np.where(outline.lower > -NO_BOUND, 0.0, -np.inf)
    return Cone(None, lower, np.where(outline.upper < NO_BOUND, 0.0, np.inf))


def _terms(A: Operator, direction: Vector) -> Vector | float:
    """The size of each row's terms, or a bound on all where the entries are not stored."""
    if A.entry_count <= STORED:
        return np.asarray(abs(A.entries()) @ np.abs(direction))
    return float(A.column_lengths @ np.abs(direction))


def _cone(piece: Piece, size: int) -> Cone:
    rows, lower, upper = piece.atom.descents(piece.rows(size))
    return Cone(piece.through(rows), lower, upper, not piece.atom.attained)
