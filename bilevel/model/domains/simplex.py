"""The simplex and the ℓ1 ball, which share a projection."""

import math

import numpy as np

from bilevel.model.domains.base import Domain, Outline, Proximable
from bilevel.model.duality import Minorant
from bilevel.support.arrays import Vector, as_number


class Simplex(Domain):
    """x ≥ 0 with Σx = 1."""

    shrinks = True

    def minimize_linear(self, slope: Vector) -> Vector:
        return np.eye(1, len(slope), int(slope.argmin()))[0]  # type: ignore[no-any-return]

    def diameter(self, dimension: int) -> float:
        return math.sqrt(2)

    def reach(self, dimension: int) -> float:
        return 1.0

    def nearest(self, x: Vector) -> Vector:
        return _onto_simplex(x, 1.0)

    def feasible(self, x: Vector) -> Vector:
        x = self.nearest(x)  # One threshold is taken off all entries, so its error adds up.
        return x / float(x.sum())

    def prox(self, function: Proximable, x: Vector, step: float) -> Vector:
        if (net := function.net) is not None:
            # Here ℓ1 is constant. Lifted, all entries shrink alike, which the projection ignores.
            x = x + (step * net.l1 - (x - step * net.slope).min())
        return super().prox(function, x, step)

    def outline(self, dimension: int) -> Outline:
        return Outline(np.zeros(dimension), np.full(dimension, np.inf), "sum", 1.0)

    def cost(self, dimension: int) -> float:
        return 2e-5 + 2e-8 * dimension

    def _unshrunk(self, minorant: Minorant) -> Vector:
        return minorant.slope_at_zero


class L1Ball(Domain):
    """‖x‖₁ ≤ radius."""

    shrinks = True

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

    def feasible(self, x: Vector) -> Vector:
        x = self.nearest(x)  # One threshold is taken off all entries, so its error adds up.
        fill = float(np.abs(x).sum()) / self.radius
        return x / fill if fill > 1 - 1e-9 else x

    def outline(self, dimension: int) -> Outline:
        return Outline.free(dimension)._replace(coupling="l1", size=self.radius)

    def cost(self, dimension: int) -> float:
        return 2e-5 + 2e-8 * dimension


def _onto_simplex(x: Vector, total: float) -> Vector:
    """Lower all entries alike until the positive ones add up to `total`."""
    x = x - x.max()  # Changes nothing but the rounding, which a large x would make worse.
    thresholds = (np.sort(x)[::-1].cumsum() - total) / np.arange(1, len(x) + 1)
    return np.maximum(x - float(thresholds.max()), 0.0)
