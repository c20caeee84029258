"""What every convex function offers."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from bilevel.support.arrays import Vector, as_count, as_point
from bilevel.support.errors import InputError, NotApplicable

Norm = Literal[1, 2]


class Bounds(NamedTuple):
    """Upper bounds over a centred ball: on |f|, on subgradients (dual norm), on curvature."""

    value: float
    gradient: float
    smoothness: float


class Oracles(NamedTuple):
    """A function's oracles without their checks, for a caller that passes only proper vectors."""

    value: Callable[[Vector], float]
    gradient: Callable[[Vector], Vector]
    value_and_gradient: Callable[[Vector], tuple[float, Vector]]
    prox: Callable[[Vector, float], Vector]


class Objective:
    """A convex function with a first-order oracle. Calling it gives its value.

    A subclass writes `_evaluate`, and `_value` or `_gradient` where one alone is cheaper.
    """

    dimension: int | None = None  # None fits any.
    differentiable: bool = True
    nonnegative: bool = True
    quadratic: bool = False  # If so, and strongly convex, it has `solve_hessian`.
    has_prox: bool = False
    terms: int = 1  # The function is a sum of this many, which `blocks` can group.

    @property
    def smoothness(self) -> float:
        """The Lipschitz constant of the gradient: inf if there is none, or it is not known."""
        return math.inf

    @property
    def strong_convexity(self) -> float:
        return 0.0

    def __call__(self, x: ArrayLike) -> float:
        return self.value(x)

    def value(self, x: ArrayLike) -> float:
        return self._value(as_point(x, self.dimension))

    def gradient(self, x: ArrayLike) -> Vector:
        """The gradient, or a subgradient at a kink."""
        return self._gradient(as_point(x, self.dimension))

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Vector]:
        """Both from one pass, for the price of one oracle call."""
        return self._evaluate(as_point(x, self.dimension))

    def prox(self, x: ArrayLike, step: float) -> Vector:
        """The minimiser of step·f(y) + ‖y − x‖²/2."""
        return self._prox(as_point(x, self.dimension), step)

    def solve_hessian(self, v: Vector) -> Vector:
        """H⁻¹v, for a strongly convex quadratic with Hessian H."""
        raise NotApplicable("needs a strongly convex quadratic function")

    def blocks(self, count: int) -> list["Objective"]:
        """Split into `count` functions of consecutive terms, which add up to this one."""
        if as_count("blocks", count) > self.terms:
            raise InputError(f"blocks is {count}, but the function has only {self.terms} term(s)")
        if count == 1:
            return [self]
        edges = [self.terms * i // count for i in range(count + 1)]
        return [self._part(slice(start, stop)) for start, stop in pairwise(edges)]

    @property
    def unchecked(self) -> Oracles:
        return Oracles(self._value, self._gradient, self._evaluate, self._prox)

    def prepare(self) -> None:
        """Compute the constants that are otherwise found on first use."""

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        """Over the points of norm at most `radius`, of which `centre` is one."""
        raise NotImplementedError

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        raise NotImplementedError

    def _value(self, x: Vector) -> float:
        return self._evaluate(x)[0]

    def _gradient(self, x: Vector) -> Vector:
        return self._evaluate(x)[1]

    def _prox(self, x: Vector, step: float) -> Vector:
        raise NotApplicable(f"needs a prox, which {type(self).__name__} does not have")

    def _part(self, terms: slice) -> "Objective":
        raise NotImplementedError
