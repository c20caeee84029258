"""The elastic net and its two ends."""

import math

import numpy as np

from bilevel.model.duality import Interval, Piece
from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.support.arrays import Vector, as_number

LONG = 20_000  # On shorter vectors, loading Numba costs more than it saves.


class ElasticNet(Objective):
    """l1‖x‖₁ + l2‖x‖²/2, for weights that are not negative.

    >>> ElasticNet(1, 2)([3, -4])
    32.0
    """

    has_prox = separable = True

    def __init__(self, l1: float = 1.0, l2: float = 1.0) -> None:
        self.l1, self.l2 = as_number("l1", l1), as_number("l2", l2)
        self.differentiable = self.quadratic = self.l1 == 0

    @property
    def smoothness(self) -> float:
        return self.l2 if self.differentiable else math.inf

    @property
    def strong_convexity(self) -> float:
        return self.l2

    def solve_hessian(self, v: Vector) -> Vector:
        return v / self.l2 if self.quadratic and self.l2 else super().solve_hessian(v)

    def pieces(self) -> list[Piece]:
        atoms = (Interval(-1, 1, softness=0), self.l1), (Interval(), self.l2)
        return [Piece(atom, weight=weight) for atom, weight in atoms if weight]

    def _value(self, x: Vector) -> float:
        return self.l1 * float(np.abs(x).sum()) + self.l2 * float(x.dot(x)) / 2

    def _gradient(self, x: Vector) -> Vector:
        if self.l1 and len(x) >= LONG:
            from bilevel.model.functions.sweeps import net_gradient

            return net_gradient(x, self.l1, self.l2)
        gradient = self.l2 * x
        if self.l1:
            gradient += self.l1 * np.sign(x)
        return gradient

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        return self._value(x), self._gradient(x)

    def _prox(self, x: Vector, step: float) -> Vector:
        threshold = step * self.l1
        shrunk: Vector = x - x.clip(-threshold, threshold)
        return shrunk / (1 + step * self.l2)

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        slope = self.l1 * (math.sqrt(len(centre)) if norm == 2 else 1.0)
        value = slope * radius + self.l2 * radius**2 / 2
        return Bounds(value, slope + self.l2 * radius, self.smoothness)


class SquaredNorm(ElasticNet):
    """‖x‖²/2.

    >>> SquaredNorm()([3, -4])
    12.5
    """

    def __init__(self) -> None:
        super().__init__(l1=0.0, l2=1.0)


class L1(ElasticNet):
    """‖x‖₁.

    >>> L1()([3, -4])
    7.0
    """

    def __init__(self) -> None:
        super().__init__(l1=1.0, l2=0.0)
