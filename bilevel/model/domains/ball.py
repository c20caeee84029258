"""The Euclidean ball."""

import math

import numpy as np

from bilevel.model.domains.base import Domain, Outline
from bilevel.support.arrays import Vector, as_number, norm


class Ball(Domain):
    """‖x‖₂ ≤ radius."""

    shrinks = True

    def __init__(self, radius: float) -> None:
        self.radius = as_number("radius", radius, positive=True)

    def minimize_linear(self, slope: Vector) -> Vector:
        length = norm(slope)
        return slope * (-self.radius / length) if length else np.zeros_like(slope)

    def outline(self, dimension: int) -> Outline:
        return Outline.free(dimension)._replace(coupling="l2", size=self.radius)

    def reach(self, dimension: int) -> float:
        return self.radius

    def nearest(self, x: Vector) -> Vector:
        length = norm(x)
        if length <= self.radius:
            return x
        if length == math.inf:  # The square overflowed, and dividing by it would give 0.
            x = x / np.abs(x).max()
            length = norm(x)
        return x * (self.radius / length)
