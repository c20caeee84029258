"""The problem min φ + λη on the domain, and the bounds that any point and dual point prove.

A dual point u gives each piece h(Ax − b) the tangent ⟨u, Ax − b⟩ − h*(u). Their sum is a minorant
of φ + λη, so simple that its least value on the domain has a formula.
"""

import logging
import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bilevel.engine.proof.function_bounds import Duals, Level
from bilevel.model.domains import Domain
from bilevel.model.domains.base import Outline
from bilevel.model.duality import Minorant, Net, shrink
from bilevel.model.problem import Problem, require_problem
from bilevel.support.arrays import EPSILON, Vector, norm
from bilevel.support.thresholds import DROWNED, ILL_POSED, MINIMISER_SIZE, REMOTE

log = logging.getLogger(__name__)


class Point(NamedTuple):
    """A feasible x with upper bounds on η and φ."""

    x: Vector
    inner: float
    outer: float


class Lagrangian:
    def __init__(self, inner: Level, outer: Level, start: Callable[[], Vector]) -> None:
        """The start is asked for on first use, since it may take a solver."""
        self.inner, self.outer, self._start = inner, outer, start
        self.domain: Domain = inner.domain
        self.size, self.outline = inner.size, self.domain.outline(inner.size)
        self.general = [*outer.general, *inner.general]
        self.opaque = any(piece.atom.opaque for piece in self.general)

    @classmethod
    def of(cls, problem: Problem) -> "Lagrangian":
        require_problem(problem)
        functions, domain = (problem.inner, problem.outer), problem.domain
        # A linear term may fall for ever, and only a linear program shows along which direction.
        if all(function.nonnegative for function in functions):
            domain = domain.simplified()
        inner, outer = (Level.of(function, problem, domain) for function in functions)
        return cls(inner, outer, lambda: problem.start)

    @cached_property
    def start(self) -> Vector:
        return self._start()

    def alone(self, level: Level) -> "Lagrangian":
        """The problem of minimising one level, which takes the place of η."""
        return Lagrangian(level, Level([], self.domain, self.size), self._start)

    def weights(self, multiplier: float) -> list[float]:
        """Of the general pieces."""
        outer, inner = self.outer.general, self.inner.general
        return [piece.weight for piece in outer] + [multiplier * piece.weight for piece in inner]

    def net(self, multiplier: float) -> Net:
        return self.outer.net.plus(multiplier, self.inner.net)

    def point(self, x: Vector) -> Point:
        try:
            x = self.domain.feasible(x)
            return Point(x, self.inner.upper(x), self.outer.upper(x))
        except ArithmeticError as error:  # A user's logarithm at the boundary, say.
            log.info("A point is left out, since it gives %r.", error)
            return Point(x, math.inf, math.inf)

    def duals(self, x: Vector, duals: Duals | None) -> list[Vector]:
        """With none left out."""
        pairs = zip(self.general, duals or [None] * len(self.general), strict=True)
        return [p.atom.dual(p.image(x)) if u is None else u for p, u in pairs]

    def minorant(self, multiplier: float, x: Vector, duals: Duals | None) -> Minorant:
        duals, outers = duals or [None] * len(self.general), len(self.outer.general)
        inner = self.inner.minorant(x, duals[outers:])
        return self.outer.minorant(x, duals[:outers]).plus(multiplier, inner)

    def floor(self, multiplier: float) -> float:
        """A lower bound that needs no dual point."""
        outer, inner = self.outer.floor, multiplier * self.inner.floor
        return outer + inner - 2 * EPSILON * (abs(outer) + abs(inner))

    def lower(self, multiplier: float, minorant: Minorant, x: Vector, value: float) -> float:
        """A bound on the least φ + λη, which is known to be at most `value`."""
        radius = math.inf if minorant.l2 else self._radius(multiplier, value)
        minorant, domain = self.domain.relaxed(minorant, x)
        lower, outline = domain.least(minorant, x, radius), domain.outline(self.size)
        allowance = REMOTE * float(minorant.error @ np.abs(x))
        remote = not norm(minorant.error) * domain.reach(self.size) <= allowance
        if outline is None or not (remote and minorant.sharp):
            return lower
        assumed = _least_at_numerical_rank(minorant.linearised(x), outline, x)
        return lower if lower >= assumed - allowance or self._drowns(minorant, x) else assumed

    def _drowns(self, minorant: Minorant, x: Vector) -> bool:
        """Whether λ is so large that the slope which is taken for zero might be φ's own."""
        if not self.outer.pieces:
            return False
        columns, slope = self.inner.columns, np.abs(self.outer.slope(x)) + self.outer.net.l1
        return bool((minorant.error / columns).max() > DROWNED * (slope / columns).max())

    def _radius(self, multiplier: float, value: float) -> float:
        """A bound on ‖x‖₁ at a minimiser, where the value leaves only so much for each level."""
        nonnegative = self.outline is not None and bool((self.outline.lower >= 0).all())
        value += 4 * EPSILON * abs(value)
        return min(
            self.outer.radius(value - multiplier * self.inner.floor, nonnegative),
            self.inner.radius((value - self.outer.floor) / multiplier, nonnegative),
        )


def _least_at_numerical_rank(minorant: Minorant, outline: Outline, x: Vector) -> float:
    """The least value between the outline's bounds, if a slope within its rounding error is zero.

    That holds for matrices whose columns are within rounding of the given ones.
    """
    slope = shrink(minorant.slope, minorant.l1)
    level = np.abs(slope) <= minorant.error
    centre = np.clip(0.0, outline.lower, outline.upper)
    corner = np.where(level, centre, np.where(slope > 0, outline.lower, outline.upper))
    if np.isinf(corner).any():
        return -math.inf
    value, rounding = minorant.at(corner)
    drift = MINIMISER_SIZE * float(np.where(level, np.abs(slope) + minorant.error, 0.0) @ np.abs(x))
    if drift > ILL_POSED * (abs(minorant.constant) + float(np.abs(minorant.slope) @ np.abs(x))):
        return -math.inf
    return value - rounding - float(minorant.error @ np.abs(corner)) - drift
