"""A problem's levels and its domain as the terms of programs."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.proof.terms import MOST_ENTRIES, program_of, terms_of
from bilevel.model.domains import Domain
from bilevel.model.domains.base import Outline
from bilevel.model.duality import Piece, Signs, Sphere
from bilevel.support.arrays import Vector, rounding


class NotExact(Exception):
    """Its text says why the exact solution was not reached, as the end of a sentence."""


class Unstated(NotExact):
    """A function cannot be written out as terms."""


def obstacle(pieces: Sequence[Piece], domain: Domain, size: int) -> str:
    """Why the minimisers of these pieces cannot be described, if they cannot."""
    described = domain.outline(size) or domain.constraints(size)
    if not described or any(piece.atom.opaque for piece in pieces):
        return "a Function, a ConvexSet or a NuclearBall has no description of its minimisers"
    if not all(piece.exact for piece in pieces):
        return "an operator is less exact than double precision"
    if any(piece.A is not None and piece.A.entry_count > MOST_ENTRIES for piece in pieces):
        return "a matrix is too large to write out"
    return ""


class Statement:
    """With `ball`, the domain's ball is a constraint. Without, it is left to be checked.

    The ℓ1 ball is stated in the positive and negative parts of x, which doubles the variables.
    """

    def __init__(self, base: Domain, size: int, ball: bool) -> None:
        self.base, self._size, self._outline = base, size, base.outline(size)
        coupling = self._outline and self._outline.coupling
        self.split = ball and coupling == "l1"
        self.coupled = ball or coupling == "sum"  # Whether the domain's last term couples all of x.
        self.has_ball, self.linear = coupling in ("l1", "l2"), self._outline is None
        if self._outline:
            self.constraints = self._terms_of(self._outline, ball)
        else:
            constraints = base.constraints(size)
            assert constraints is not None
            self.constraints = terms_of(constraints)

    def on_ball(self, x: Vector, share: float) -> bool:
        """Whether the domain is a ball, and x reaches this share of its radius."""
        if not (self._outline and self.has_ball):
            return False
        order = 1 if self._outline.coupling == "l1" else 2
        return bool(np.linalg.norm(x, order) >= share * self._outline.size)

    def variables(self, x: Vector) -> Vector:
        return np.append(x, -x).clip(0.0) if self.split else x

    def point(self, variables: Vector) -> Vector:
        if not self.split:
            return variables
        positive, negative = variables[: self._size], variables[self._size :]
        x = positive - negative
        return np.where(np.abs(x) > rounding(1) * (positive + negative), x, 0.0)

    def program(self, pieces: Sequence[Piece]) -> tuple[Program, list[Piece]]:
        """With the piece that each term stands for."""
        try:
            (terms, slope), sources = program_of(pieces, self._size)
        except ArithmeticError as error:
            raise Unstated(str(error)) from None
        if self.split:
            terms, slope = [replace(t, A=_doubled(t.A)) for t in terms], np.append(slope, -slope)
        return Program(terms, slope), sources

    def _terms_of(self, outline: Outline, ball: bool) -> list[Term]:
        lower, upper, coupling, size = outline
        if self.split:
            lower, upper = np.zeros(2 * self._size), np.full(2 * self._size, math.inf)
        identity, ones = sparse.eye_array(len(lower), format="csr"), np.ones((1, len(lower)))
        terms = [
            Term(Signs(np.full(finite.sum(), sign)), identity[finite], bound[finite])
            for bound, sign in ((lower, 1.0), (upper, -1.0))
            if (finite := np.isfinite(bound)).any()
        ]
        if coupling == "sum" or self.split:
            sign = -1.0 if self.split else 0.0  # Σx ≤ size, or Σx = size.
            terms.append(Term(Signs(np.array([sign])), ones, np.array([size])))
        if coupling == "l2" and ball:
            terms.append(Term(Sphere(size), identity, np.zeros(self._size)))
        return terms


def _doubled(A: np.ndarray | sparse.csr_array) -> np.ndarray | sparse.csr_array:
    return sparse.hstack([A, -A], "csr") if sparse.issparse(A) else np.hstack([A, -A])
