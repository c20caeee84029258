"""A problem's levels and its domain as terms, and what comes of solving them exactly."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bilevel.engine.linear_algebra.hessian import ENTRIES
from bilevel.engine.proof.function_bounds import Level
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import Program, Term, violation
from bilevel.engine.proof.terms import program_of, terms_of
from bilevel.lp_qp import Unsolved
from bilevel.model.domains import Domain
from bilevel.model.domains.base import Outline
from bilevel.model.duality import Piece, Signs, Sphere
from bilevel.support.arrays import EPSILON, Vector

NO_CLEAR_RANK = (
    "the data has no clear rank: its singular values run down to rounding error, as in an "
    "ill-posed problem"
)
NEAR_TIE = "a tie is too close to call: the last digits of the data may decide it"
DRIFT = 100 * EPSILON  # Times the conditioning, the share of x that rounding may have moved it by.


class Exact(NamedTuple):
    """The solution, with bounds on what its rounding does to the two values."""

    x: Vector
    inner_gap: float
    excess: float
    many: bool | None  # Whether η has other minimisers, if that is known.

    @classmethod
    def at(
        cls, lagrangian: Lagrangian, x: Vector, conditioning: float, many: bool | None
    ) -> "Exact":
        drift = DRIFT * conditioning * float(np.abs(lagrangian.outer.slope(x)) @ np.abs(x))
        excess = float(_rounding(lagrangian.outer, x) + drift)
        return cls(x, _rounding(lagrangian.inner, x), excess, many)


def _rounding(level: Level, x: Vector) -> float:
    """What the rounding of x may add to its value, and that of the value itself."""
    return level.resolution(x) + abs(level.upper(x) - level.minorant(x).at(x)[0])


class NotExact(Exception):
    """Its text says why the exact solution was not reached, as the end of a sentence."""


class TooCostly(NotExact):
    def __init__(self) -> None:
        super().__init__("that would take long, which exact=True allows")


FAILURES = NotExact, ArithmeticError, ValueError, RuntimeError, MemoryError


def reason_of(failure: Exception) -> str:
    explained = isinstance(failure, NotExact | Unsolved)
    return str(failure) if explained else f"a solve broke down ({failure!r})"


def check(program: Program, x: Vector, duals: Sequence[Vector]) -> None:
    if fault := violation(program, x, duals):
        raise NotExact(f"the check of its optimality failed: {fault}")


def obstacle(pieces: Sequence[Piece], domain: Domain, size: int) -> str:
    """Why the minimisers of these pieces cannot be described, if they cannot."""
    described = domain.outline(size) or domain.constraints(size)
    if not described or any(piece.atom.opaque for piece in pieces):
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

    def __init__(self, domain: Domain, size: int, ball: bool) -> None:
        self._size, outline = size, domain.outline(size)
        coupling = outline and outline.coupling
        self.split = ball and coupling == "l1"
        self.coupled = ball or coupling == "sum"  # Whether the domain's last term couples all of x.
        if constraints := domain.constraints(size):
            self.domain = terms_of(constraints)
        else:
            assert outline is not None
            self.domain = self._terms_of(outline, ball)

    def variables(self, x: Vector) -> Vector:
        return np.append(x, -x).clip(0.0) if self.split else x

    def point(self, variables: Vector) -> Vector:
        return variables[: self._size] - variables[self._size :] if self.split else variables

    def program(self, pieces: Sequence[Piece]) -> tuple[Program, list[Piece]]:
        """With the piece that each term stands for."""
        try:
            (terms, slope), sources = program_of(pieces, self._size)
        except ArithmeticError as error:
            raise NotExact(str(error)) from None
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
            terms.append(Term(Signs(np.array([-1.0 * self.split])), ones, np.array([size])))
        if coupling == "l2" and ball:
            terms.append(Term(Sphere(size), identity, np.zeros(self._size)))
        return terms


def _doubled(A: np.ndarray | sparse.csr_array) -> np.ndarray | sparse.csr_array:
    return sparse.hstack([A, -A], "csr") if sparse.issparse(A) else np.hstack([A, -A])
