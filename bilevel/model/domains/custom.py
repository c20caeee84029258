"""A domain that the user supplies."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.domains.base import Domain
from bilevel.model.duality import Minorant
from bilevel.model.operators.spectrum import units
from bilevel.support.arrays import Vector, as_number, norm, returned_vector
from bilevel.support.errors import InputError, NotApplicable
from bilevel.support.thresholds import CONVEX_SET_ERROR


class ConvexSet(Domain):
    """A closed convex set, from `project(x)`, its point nearest to x.

    The set counts as bounded if either of the others is given. `diameter` bounds the distance
    between any two of its points. `minimize_linear(slope)` is a point at which ⟨slope, ·⟩ is least.
    Each function is given a copy of its argument, and must be exact to double precision.

    >>> ConvexSet(lambda x: x - x.mean()).project([1, 3])
    array([-1.,  1.])
    """

    precision = 2000 * CONVEX_SET_ERROR

    def __init__(
        self,
        project: Callable[[Vector], ArrayLike],
        diameter: float | None = None,
        minimize_linear: Callable[[Vector], ArrayLike] | None = None,
    ) -> None:
        for name, given in ("project", project), ("minimize_linear", minimize_linear or project):
            if not callable(given):
                raise InputError(f"{name} must be callable, but is {given!r}")
        self._given_project, self._given_minimize = project, minimize_linear
        self._diameter = math.inf if diameter is None else as_number("diameter", diameter)
        self.bounded = diameter is not None or minimize_linear is not None
        self._extents: dict[int, tuple[float, float]] = {}

    def minimize_linear(self, slope: Vector) -> Vector:
        if self._given_minimize is None:
            raise NotApplicable("needs a domain with minimize_linear")
        return _checked("minimize_linear", self._given_minimize, slope)

    def diameter(self, dimension: int) -> float:
        return self._extent(dimension)[0]

    def reach(self, dimension: int) -> float:
        return self._extent(dimension)[1]

    def nearest(self, x: Vector) -> Vector:
        return _checked("project", self._given_project, x)

    def cost(self, dimension: int) -> float:
        return 2e-5 + 2e-8 * dimension

    def least(self, minorant: Minorant, near: Vector, radius: float) -> float:
        slope = norm(minorant.slope_at_zero)
        far = slope / minorant.l2 if minorant.l2 else 0.0  # The length of what is projected.
        return super().least(minorant, near, radius) - CONVEX_SET_ERROR * slope * (far + norm(near))

    def _extent(self, dimension: int) -> tuple[float, float]:
        """The diameter and the reach. The same functions may serve in several dimensions."""
        if dimension not in self._extents:
            diameter, lowest = self._diameter, self.minimize_linear
            if self.bounded and diameter == math.inf:  # That of the least box around the set.
                sides = ((lowest(-unit) - lowest(unit)) @ unit for unit in units(dimension))
                diameter = norm(np.fromiter(sides, float))
            self._extents[dimension] = diameter, norm(self.nearest(np.zeros(dimension))) + diameter
        return self._extents[dimension]

    def _lowest(self, minorant: Minorant, near: Vector, radius: float) -> tuple[Vector, float]:
        if self._given_minimize is not None:
            return super()._lowest(minorant, near, radius)
        # If p is the projection of near − t·slope, then ⟨slope, y − p⟩ ≥ ⟨near − p, y − p⟩/t.
        slope, span = minorant.slope, min(self._diameter, radius + 2 * norm(near))
        if span == math.inf or not slope.any():
            return near, math.inf if (slope.any() or minorant.error.any()) else 0.0
        step = 100 * (span or 1.0) / norm(slope)
        x = self.nearest(near - step * slope)
        span = min(self._diameter, radius + norm(x))
        move = norm(near - x) + CONVEX_SET_ERROR * norm(near)
        tilt = move / step + 100 * CONVEX_SET_ERROR * norm(slope)
        return x, tilt * span + norm(minorant.error) * (span + norm(x))


def _checked(name: str, function: Callable[[Vector], ArrayLike], x: Vector) -> Vector:
    result = function(x.copy())
    if (kind := np.asarray(result).dtype).kind == "f" and kind.itemsize < 8:
        raise InputError(f"{name} must compute in float64, but returned {kind}")
    return returned_vector(name, result, len(x))
