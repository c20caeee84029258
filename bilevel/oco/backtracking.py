"""The line searches of Algorithms 3 and 4 and of their companion.

Each tries the step 1/l and raises l until its condition holds. l carries over and never shrinks.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from bilevel.model.domains import Domain
from bilevel.oco.algorithms import PrimalStep
from bilevel.oco.reduction import Remembered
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
    outer: Remembered | None, inner: Remembered, search: Search, smoothness: Callable[[], float]
) -> PrimalStep:
    """Algorithm 4: (Hλ − l)‖d‖²/2 + (η(x + d) − η(x))² ≤ 0, H being an estimate of H_g.

    Given `outer`, the left side also has the curvature of φ along d.
    """

    def step(t: int, x: Vector, direction: Vector, multipliers: list[float]) -> Vector:
        estimate, before = smoothness(), inner.value(x)
        outer_before, outer_slope = outer.value_and_gradient(x) if outer else (0.0, x)

        def accepts(trial: Vector, move: Vector, curvature: float) -> bool:
            after = inner.value(trial)
            change = max(abs(after - before) - rounding_slack(before, after, estimate, x), 0.0)
            excess = (estimate * multipliers[0] - curvature) * float(move.dot(move)) / 2
            if outer:
                outer_after = outer.value(trial)
                excess += outer_after - outer_before - float(outer_slope.dot(move))
                excess -= rounding_slack(outer_before, outer_after, curvature, x)
            return excess + change * change <= 0

        return search.step(x, direction, accepts)

    return step
