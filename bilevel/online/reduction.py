"""From bilevel to online: f_t = φ, and one constraint g_t = η − η_t − r."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from bilevel.model.functions import Objective
from bilevel.model.problem import Problem
from bilevel.online import companion
from bilevel.online.algorithms import Differentiable, Round
from bilevel.online.setups import Setup
from bilevel.online.stepsizes import Constants
from bilevel.support.arrays import Vector
from bilevel.toolkit.steps import travel


class Remembered:
    """A function that recalls its last point, so that rounds share one oracle call on it.

    Points are told apart by identity, which is safe because no iterate is changed in place.
    """

    def __init__(self, function: Objective, x: Vector) -> None:
        self._oracle = function.value_and_gradient
        self._point, self._answer = x, self._oracle(x)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        if x is not self._point:
            self._point, self._answer = x, self._oracle(x)
        return self._answer

    def value(self, x: Vector) -> float:
        return self.value_and_gradient(x)[0]

    def gradient(self, x: Vector) -> Vector:
        return self.value_and_gradient(x)[1]


@dataclass(slots=True)
class Sublevel:
    """The constraint η ≤ ceiling."""

    inner: Remembered
    ceiling: float

    def value(self, x: Vector) -> float:
        return self.inner.value_and_gradient(x)[0] - self.ceiling

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        value, gradient = self.inner.value_and_gradient(x)
        return value - self.ceiling, gradient


class Rounds:
    """The online problem. Its `level` η_t is the least of the companion's values so far."""

    def __init__(
        self, outer: Differentiable, inner: Remembered, values: Iterable[float], slater: float
    ) -> None:
        self.level = math.inf
        self._outer, self._inner, self._values, self._slater = outer, inner, values, slater

    def __iter__(self) -> Iterator[Round]:
        for value in self._values:
            if value < self.level:
                self.level = value
            yield self._outer, (Sublevel(self._inner, self.level + self._slater),)


def rounds_of(problem: Problem, setup: Setup, slater: float) -> Rounds:
    """With the companion that suits η. It starts where the method does, and shares that call."""
    start, oracle = problem.start, problem.inner.value_and_gradient
    inner = Remembered(problem.inner, start)
    value, gradient = inner.value_and_gradient(start)
    if 0 < problem.inner.smoothness < math.inf:
        smoothness = problem.inner.smoothness
        if setup.norm == 1:
            smoothness = problem.inner.bounds(start, 1.0, 1).smoothness
        values = companion.smooth_descent(oracle, start, gradient, setup, smoothness)
    else:
        distance = _distance(problem, setup)
        values = companion.subgradient_descent(oracle, start, value, gradient, setup, distance)
    return Rounds(problem.outer, inner, values, slater)


def constants_of(
    problem: Problem, setup: Setup, horizon: int, slater: float, corrected: bool = False
) -> Constants:
    """The constants of the online problem, by the formulas behind the paper's Table 8.

    The printed U_g sums 1/t² to 1/T, which is less than its first term; `corrected` has π²/6.
    """
    radius = problem.domain.reach(problem.dimension)
    outer = problem.outer.bounds(problem.start, radius, setup.norm)
    inner = problem.inner.bounds(problem.start, radius, setup.norm)
    spread = outer.value if problem.outer.nonnegative else 2 * outer.value  # max φ − min φ
    first_gap = inner.smoothness * _distance(problem, setup) ** 2 / 2  # η_t − η* ≤ this/t
    return Constants(
        T=horizon,
        Omega=setup.omega(problem.dimension),
        r=slater,
        F=max(outer.value, 2 * inner.value + slater),
        G=max(outer.gradient, inner.gradient),
        H_f=outer.smoothness,
        H_g=inner.smoothness,
        c=problem.outer.strong_convexity if setup.norm == 2 else 0.0,
        U_f=horizon * spread,
        U_g=first_gap**2 * (math.pi**2 / 6 if corrected else 1 / horizon),
        M=spread,
        F_0=spread,
    )


def _distance(problem: Problem, setup: Setup) -> float:
    """A bound on √(2V) from the start to any point. V is convex, so a vertex is farthest."""
    if setup.norm == 2:
        return travel(problem)
    farthest = problem.domain.minimize_linear(problem.start)
    return math.sqrt(2 * setup.distance(problem.start, farthest))
