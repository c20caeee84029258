"""The simplex and the ℓ1 ball, which share a projection."""

import math

import numpy as np

from bilevel.model.domains.base import Domain
from bilevel.support.arrays import Vector, as_number


class Simplex(Domain):
    """x ≥ 0 with Σx = 1."""

    def minimize_linear(self, slope: Vector) -> Vector:
        return np.eye(1, len(slope), int(slope.argmin()))[0]  # type: ignore[no-any-return]

    def diameter(self, dimension: int) -> float:
        return math.sqrt(2)

    def reach(self, dimension: int) -> float:
        return 1.0

    def nearest(self, x: Vector) -> Vector:
        return _onto_simplex(x, 1.0)


class L1Ball(Domain):
    """‖x‖₁ ≤ radius."""

    def __init__(self, radius: float) -> None:
        self.radius = as_number("radius", radius, positive=True)

    def minimize_linear(self, slope: Vector) -> Vector:
        vertex, steepest = np.zeros_like(slope), np.abs(slope).argmax()
        vertex[steepest] = -math.copysign(self.radius, slope[steepest])
        return vertex

    def reach(self, dimension: int) -> float:
        return self.radius

    def nearest(self, x: Vector) -> Vector:
        sizes = np.abs(x)
        return x if sizes.sum() <= self.radius else np.sign(x) * _onto_simplex(sizes, self.radius)


def _onto_simplex(x: Vector, total: float) -> Vector:
    """Lower all entries alike until the positive ones add up to `total`."""
    x = x - x.max()  # Changes nothing but the rounding, which a large x would make worse.
    thresholds = (np.sort(x)[::-1].cumsum() - total) / np.arange(1, len(x) + 1)
    return np.maximum(x - float(thresholds.max()), 0.0)
