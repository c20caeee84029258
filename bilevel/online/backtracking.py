"""The line searches of Algorithms 3 and 4 and of their companion.

Each tries the step 1/l and raises l until its condition holds. l carries over and never shrinks.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bilevel.model.domains import Domain
from bilevel.online.algorithms import PrimalStep
from bilevel.online.reduction import Remembered
from bilevel.support.arrays import Vector
from bilevel.toolkit.steps import growing, rounding_slack

# From a trial point, the move that leads to it and l, to whether it is accepted.
Condition = Callable[[Vector, Vector, float], bool]


@dataclass
class Search:
    domain: Domain
    curvature: float  # l
    growth: float  # e

    def step(self, x: Vector, direction: Vector, accepts: Condition) -> Vector:
        for self.curvature in growing(self.curvature, self.growth):  # noqa: B020
            trial = self.domain.nearest(x - direction / self.curvature)
            if accepts(trial, trial - x, self.curvature):
                break
        return trial


def descent(function: Callable[[Vector], float], x: Vector, gradient: Vector) -> Condition:
    """The descent inequality: the function lies under its quadratic model at x."""
    before = function(x)

    def accepts(trial: Vector, move: Vector, curvature: float) -> bool:
        after = function(trial)
        excess = after - before - float(gradient.dot(move) + curvature * move.dot(move) / 2)
        return excess <= 0 or excess <= rounding_slack(before, after, curvature, x)

    return accepts


def companion_values(inner: Remembered, z: Vector, search: Search) -> Iterator[float]:
    while True:
        gradient = inner.gradient(z)
        z = search.step(z, gradient, descent(inner.value, z, gradient))
        yield inner.value(z)


def lagrangian_step(outer: Remembered, inner: Remembered, search: Search) -> PrimalStep:
    """Algorithm 3: the descent inequality for φ + λη."""

    def step(t: int, x: Vector, direction: Vector, multipliers: list[float]) -> Vector:
        def lagrangian(point: Vector) -> float:
            return outer.value(point) + multipliers[0] * inner.value(point)

        return search.step(x, direction, descent(lagrangian, x, direction))

    return step


def stability_step(
    outer: Remembered | None, inner: Remembered, search: Search, companion: Search, margin: float
) -> PrimalStep:
    """Algorithm 4: (Hλ − l)‖d‖²/2 + (η(x + d) − η(x))² ≤ 0, with H_g estimated as H = c_x·l_z.

    A companion that starts at a minimiser never backtracks, and its l_z says nothing of η. So
    until it has, the curvature of η along our own moves stands in for l_z where it is greater.
    Given `outer`, the left side also has the curvature of φ along d.
    """
    untried, seen = companion.curvature, 0.0

    def step(t: int, x: Vector, direction: Vector, multipliers: list[float]) -> Vector:
        before, slope = inner.value_and_gradient(x)
        outer_before, outer_slope = outer.value_and_gradient(x) if outer else (0.0, x)

        def accepts(trial: Vector, move: Vector, curvature: float) -> bool:
            nonlocal seen
            after, square, known = inner.value(trial), float(move.dot(move)), companion.curvature
            slack = rounding_slack(before, after, margin * known, x)
            if known == untried and square:
                bend = after - before - float(slope.dot(move))
                bend -= rounding_slack(before, after, max(known, seen), x)
                seen = max(seen, 2 * bend / square) if bend < math.inf else seen
                known = max(known, seen)
            change = max(abs(after - before) - slack, 0.0)
            excess = (margin * known * multipliers[0] - curvature) * square / 2
            if outer:
                outer_after = outer.value(trial)
                excess += outer_after - outer_before - float(outer_slope.dot(move))
                excess -= rounding_slack(outer_before, outer_after, curvature, x)
            return excess + change * change <= 0

        return search.step(x, direction, accepts)

    return step
