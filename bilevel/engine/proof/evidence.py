"""What is proved for one λ: a line under the frontier, and points over it."""

import math

import numpy as np

from bilevel.engine.proof.function_bounds import Duals
from bilevel.engine.proof.lagrangian import Lagrangian, Point
from bilevel.model.duality import Minorant
from bilevel.support.arrays import Vector


class Evidence:
    """lower ≤ min (φ + λη) ≤ value(best), whatever points and dual points are added."""

    def __init__(self, lagrangian: Lagrangian, multiplier: float) -> None:
        self.lagrangian, self.multiplier = lagrangian, multiplier
        self.lower = lagrangian.floor(multiplier)
        self.best = Point(lagrangian.start, math.inf, math.inf)
        self.pairs: list[tuple[float, float]] = []  # η and φ of every point.

    def value(self, point: Point) -> float:
        return point.outer + self.multiplier * point.inner

    @property
    def gap(self) -> float:
        return self.value(self.best) - self.lower

    def add_point(self, x: Vector) -> Point | None:
        """Its projection, unless a value there is not finite."""
        if not np.isfinite(x).all():
            return None
        point = self.lagrangian.point(x)
        if not math.isfinite(self.value(point)):
            return None
        self.pairs.append((point.inner, point.outer))
        self.best = min(self.best, point, key=self.value)
        return point

    def add_duals(self, point: Point, duals: Duals | None) -> tuple[Minorant, float]:
        """Their minorant, and the bound that it proves."""
        minorant = self.lagrangian.minorant(self.multiplier, point.x, duals)
        lower = self.lagrangian.lower(self.multiplier, minorant, point.x, self.value(self.best))
        lower = lower if math.isfinite(lower) else -math.inf
        self.lower = max(self.lower, lower)
        return minorant, lower
