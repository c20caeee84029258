"""A problem's two levels and its domain, as terms whose matrices are written out."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.duality import Piece, Signs, Sphere
from bilevel.reference.linear_algebra.hessian import ENTRIES
from bilevel.reference.proof.lagrangian import Lagrangian
from bilevel.reference.proof.level import Duals, Level
from bilevel.reference.proof.optimality import Program, Term
from bilevel.support.arrays import Vector

NO_CLEAR_RANK = (
    "the data has no clear rank: its singular values run down to rounding error, as in an "
    "ill-posed problem"
)


class NotExact(Exception):
    """Its text says why the exact solution was not reached, as the end of a sentence."""


class TooCostly(NotExact):
    def __init__(self) -> None:
        super().__init__("that would take long, which exact=True allows")


def obstacle(lagrangian: Lagrangian) -> str:
    """Why the problem's minimisers cannot be described, if they cannot."""
    pieces = [*lagrangian.inner.pieces, *lagrangian.outer.pieces]
    if lagrangian.outline is None or any(piece.atom.opaque for piece in pieces):
        return "a Function, a ConvexSet or a NuclearBall has no description of its minimisers"
    if not all(piece.exact for piece in pieces):
        return "an operator is less exact than double precision"
    if any(piece.A is not None and piece.A.entry_count > ENTRIES for piece in pieces):
        return "a matrix is too large to write out"
    return ""


class Statement:
    """With `ball`, the domain's ball is a constraint. Without, it is left to be checked.

    The ℓ1 ball is stated in the positive and negative parts of x, which doubles the variables.
    """

    def __init__(self, lagrangian: Lagrangian, ball: bool) -> None:
        assert lagrangian.outline is not None
        lower, upper, coupling, size = lagrangian.outline
        self._size, self._split = lagrangian.size, ball and coupling == "l1"
        if self._split:
            lower, upper = np.zeros(2 * self._size), np.full(2 * self._size, np.inf)
        self._levels = {each: self._program(each) for each in (lagrangian.inner, lagrangian.outer)}
        self.inner, self.outer = (program for program, _ in self._levels.values())
        identity, ones = sparse.eye_array(len(lower), format="csr"), np.ones((1, len(lower)))
        self.domain = [
            Term(Signs(np.full(finite.sum(), sign)), identity[finite], bound[finite])
            for bound, sign in ((lower, 1.0), (upper, -1.0))
            if (finite := np.isfinite(bound)).any()
        ]
        self.coupled = ball or coupling == "sum"  # Whether the domain's last term couples all of x.
        if coupling == "sum" or self._split:
            self.domain.append(Term(Signs(np.array([-1.0 * self._split])), ones, np.array([size])))
        if coupling == "l2" and ball:
            self.domain.append(Term(Sphere(size), identity, np.zeros(self._size)))

    def variables(self, x: Vector) -> Vector:
        return np.append(x, -x).clip(0.0) if self._split else x

    def point(self, variables: Vector) -> Vector:
        return variables[: self._size] - variables[self._size :] if self._split else variables

    def duals(self, level: Level, variables: Vector, known: Duals | None) -> list[Vector]:
        """For the terms of a level, from those of its general pieces. NaN stands for unknown."""
        program, pieces = self._levels[level]
        given, duals = dict(zip(level.general, known or [], strict=False)), []
        for piece, term in zip(pieces, program.terms, strict=True):
            u = given.get(piece) if term.atom is piece.atom else None
            if u is None and term.atom.differentiable:
                u = term.atom.slope(term.image(variables))
            duals.append(np.full(len(term.b), math.nan) if u is None else u)
        return duals

    def _program(self, level: Level) -> tuple[Program, list[Piece]]:
        """With the piece that each term stands for."""
        slope, terms, pieces = np.zeros(self._size), [], []
        for piece in level.pieces:
            if piece.atom.smoothness == 0 and piece.atom.net is not None:
                slope += piece.weight * piece.backward(np.asarray(piece.atom.net.slope))
                continue
            A: Any = (
                sparse.eye_array(self._size, format="csr") if piece.A is None else piece.A.entries()
            )
            b = np.zeros(A.shape[0]) if piece.b is None else piece.b
            try:
                atom, M = piece.atom.by_rows()
            except ArithmeticError as error:
                raise NotExact(str(error)) from None
            A, b = (A, b) if M is None else (M @ A, M @ b)
            if self._split:
                A = sparse.hstack([A, -A], "csr") if sparse.issparse(A) else np.hstack([A, -A])
            terms.append(Term(atom, A, b, piece.weight))
            pieces.append(piece)
        return Program(terms, np.append(slope, -slope) if self._split else slope), pieces
