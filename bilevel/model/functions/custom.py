"""A function that the user supplies."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.support.arrays import Vector, as_count, as_number, returned_vector
from bilevel.support.errors import InputError


class Function(Objective):
    """A convex function from its value and its gradient (or a subgradient).

    The keywords say what is known of it, and so decide which methods apply. `smoothness` is
    the Lipschitz constant of the gradient and `lipschitz` that of the value, on the domain.
    Pass `differentiable=True` for a smooth function whose constant is not known.
    `prox(x, step)` minimises step·f(y) + ‖y − x‖²/2. Each is given a copy of x, to keep or change.

    >>> Function(lambda x: x @ x, lambda x: 2 * x, smoothness=2).gradient([1, 3])
    array([2., 6.])
    """

    nonnegative = False

    def __init__(
        self,
        value: Callable[[Vector], float],
        gradient: Callable[[Vector], ArrayLike],
        *,
        smoothness: float | None = None,
        strong_convexity: float = 0.0,
        lipschitz: float | None = None,
        differentiable: bool = False,
        prox: Callable[[Vector, float], ArrayLike] | None = None,
        dimension: int | None = None,
    ) -> None:
        for name, given in ("value", value), ("gradient", gradient), ("prox", prox or value):
            if not callable(given):
                raise InputError(f"{name} must be callable, but is {given!r}")
        self._given_value, self._given_gradient, self._given_prox = value, gradient, prox
        self._smoothness = math.inf if smoothness is None else as_number("smoothness", smoothness)
        self._lipschitz = math.inf if lipschitz is None else as_number("lipschitz", lipschitz)
        self._strong_convexity = as_number("strong_convexity", strong_convexity)
        if self._strong_convexity > self._smoothness:
            raise InputError("strong_convexity cannot exceed smoothness")
        self.differentiable = differentiable or smoothness is not None
        self.has_prox = prox is not None
        self.dimension = None if dimension is None else as_count("dimension", dimension)

    @property
    def smoothness(self) -> float:
        return self._smoothness

    @property
    def strong_convexity(self) -> float:
        return self._strong_convexity

    def _value(self, x: Vector) -> float:
        value = np.asarray(self._given_value(x.copy()), dtype=np.float64)
        if value.size != 1:
            raise InputError(f"value must return one number, but returned shape {value.shape}")
        return float(value.item())

    def _gradient(self, x: Vector) -> Vector:
        return returned_vector("gradient", self._given_gradient(x.copy()), len(x))

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        return self._value(x), self._gradient(x)

    def _prox(self, x: Vector, step: float) -> Vector:
        if self._given_prox is None:
            return super()._prox(x, step)
        return returned_vector("prox", self._given_prox(x.copy(), step), len(x))

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        # Euclidean constants also hold for ℓ1, whose unit ball is the smaller.
        value, gradient = self._evaluate(centre)
        reach = radius + float(np.linalg.norm(centre))
        slope = min(self._lipschitz, float(np.linalg.norm(gradient)) + self._smoothness * reach)
        return Bounds(abs(value) + slope * reach, slope, self._smoothness)
