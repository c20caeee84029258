"""The bounds of a function that is known only by its oracles."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from itertools import pairwise
from typing import Any, Protocol, TypeVar

import numpy as np

from bilevel.model.duality import Atom, Tangent
from bilevel.model.duality.minorant import Steps
from bilevel.support.arrays import Vector, dot, norm
from bilevel.support.errors import InputError
from bilevel.support.thresholds import DOUBLE_FUNCTION, MODULUS_ERROR, SINGLE_FUNCTION

Result = TypeVar("Result")


class BlackBox(Protocol):
    """What is known of a function from outside. Every `Objective` is one."""

    differentiable: bool
    nonnegative: bool
    has_prox: bool

    @property
    def smoothness(self) -> float: ...
    @property
    def strong_convexity(self) -> float: ...
    def value(self, x: Vector) -> float: ...
    def gradient(self, x: Vector) -> Vector: ...
    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]: ...
    def prox(self, x: Vector, step: float) -> Vector: ...


def _called(oracle: Callable[..., Result], *arguments: Any) -> Result:
    """Outside its own domain a user's function may raise `ValueError`, as `math.log` does."""
    try:
        return oracle(*arguments)
    except InputError:
        raise
    except ValueError as error:
        raise ArithmeticError(f"a Function raised {error!r}") from error


class Tangents(Atom):
    opaque = True

    def __init__(self, function: BlackBox) -> None:
        self.function, self.differentiable = function, function.differentiable
        self.floor = 0.0 if function.nonnegative else -math.inf
        self.smoothness, self.modulus = function.smoothness, cautious_modulus(function)
        self.has_dual = function.has_prox and not function.differentiable
        self.precision = DOUBLE_FUNCTION
        # What imprecise code loses to cancellation does not shrink with its results.
        self._value_error = self._slope_error = 0.0

    def slope(self, z: Vector) -> Vector:
        return _called(self.function.gradient, z)

    def upper(self, z: Vector, error: float) -> float:
        value, slope = _called(self.function.value_and_gradient, z)
        bend = self.smoothness * error**2 / 2 if self.smoothness < math.inf else 0.0
        return value + self._slack(value, slope, z) + 1.01 * (error * norm(slope) + bend)

    def tangent(self, z: Vector, u: Vector | None) -> Tangent:
        if u is None or not self.has_dual:
            value, slope = _called(self.function.value_and_gradient, z)
            error = self.precision * np.abs(slope) + self._slope_error
        else:  # A prox gives a subgradient at its result, and near u if u is one at z.
            step = (norm(z) or 1.0) / (norm(u) or 1.0)
            ahead = z + step * u
            z = _called(self.function.prox, ahead, step)
            value, slope = _called(self.function.value, z), (ahead - z) / step
            error = self.precision * (np.abs(ahead) + np.abs(z)) / step + self._slope_error
        slack = self._slack(value, slope, z) + float(error @ np.abs(z))
        return Tangent(value - dot(slope, z) - slack, slope, error, z)

    def dual_prox(self, v: Vector, step: Steps) -> Vector:
        return v - step * _called(self.function.prox, v / step, 1 / float(step))

    def measured(self, points: Sequence[Vector]) -> Atom:
        """Between close points a convex function's rise lies between its two slopes.

        Whatever it misses that by is noise, and so are gradients that are all of single precision.
        """
        noise = size = steepest = 0.0
        single = False
        for start, end in pairwise(points):
            x = (start + end) / 2
            value, slope = _called(self.function.value_and_gradient, x)
            size = max(size, abs(value) + float(np.abs(slope) @ np.abs(x)))
            steepest = max(steepest, float(np.abs(slope).max()))
            single |= _has_digits(slope, 24) and not _has_digits(slope, 16)
            for share in np.geomspace(1e-11, 1e-5, 7):
                near = x + share * (end - start)
                after, later = _called(self.function.value_and_gradient, near)
                rise, move = after - value, near - x
                noise = max(noise, dot(slope, move) - rise, rise - dot(later, move))
        precision = max(100 * noise / (size or 1.0), SINGLE_FUNCTION * single)
        if precision <= DOUBLE_FUNCTION:
            return self
        widened = copy(self)
        widened.precision, widened.exact = precision, False
        widened._value_error, widened._slope_error = precision * size, precision * steepest
        return widened

    def cost(self, size: int) -> float:
        return 3 * super().cost(size)

    def _slack(self, value: float, slope: Vector, z: Vector) -> float:
        return self.precision * (abs(value) + float(np.abs(slope) @ np.abs(z))) + self._value_error


def cautious_modulus(function: BlackBox) -> float:
    least, greatest = function.strong_convexity, function.smoothness
    return max(least - MODULUS_ERROR * (greatest if greatest < math.inf else least), 0.0)


def _has_digits(values: Vector, bits: int) -> bool:
    """Whether so many binary digits hold each value exactly."""
    return not (np.ldexp(np.frexp(values)[0], bits) % 1).any()
