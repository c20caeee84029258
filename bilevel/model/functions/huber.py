"""Huber's loss."""

import math

from bilevel.model.duality import Interval, Piece
from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.support.arrays import Vector, as_number, dot


class Huber(Objective):
    """Σ h(x_i), where h is x²/2 while |x| ≤ delta, and delta·|x| − delta²/2 beyond.

    `Huber(delta).of(A, b)` is a regression that outliers cannot pull far.

    >>> Huber(1)([0.5, -3])
    2.625
    """

    has_prox = separable = True

    def __init__(self, delta: float) -> None:
        self.delta = as_number("delta", delta, positive=True)

    @property
    def smoothness(self) -> float:
        return 1.0

    def pieces(self) -> list[Piece]:
        return [Piece(Interval(-self.delta, self.delta))]

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        slope = min(radius, self.delta * (math.sqrt(len(centre)) if norm == 2 else 1.0))
        return Bounds(slope * (radius - slope / 2), slope, 1.0)

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        slope = x.clip(-self.delta, self.delta)
        return dot(slope, x - slope / 2), slope

    def _prox(self, x: Vector, step: float) -> Vector:
        return x - step * (x / (1 + step)).clip(-self.delta, self.delta)
