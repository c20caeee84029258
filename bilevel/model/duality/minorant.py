"""Functions so simple that their prox, and their least value on a domain, have formulas."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bilevel.support.arrays import EPSILON, Vector, rounding

Steps: TypeAlias = Vector | float  # One for each entry, or one for all.


def shrink(x: Vector, threshold: Steps) -> Vector:
    return np.asarray(x - x.clip(-threshold, threshold))


@dataclass(frozen=True)
class Net:
    """⟨slope, x⟩ + l1‖x‖₁ + l2‖x‖²/2, up to a constant."""

    l1: float = 0.0
    l2: float = 0.0
    slope: Vector | float = 0.0

    @property
    def net(self) -> "Net":
        """So that a domain takes it for a function."""
        return self

    def plus(self, weight: float, other: "Net") -> "Net":
        slope = self.slope + weight * other.slope
        return Net(self.l1 + weight * other.l1, self.l2 + weight * other.l2, slope)

    def prox(self, x: Vector, step: Steps) -> Vector:
        x = x - step * self.slope
        return (shrink(x, step * self.l1) if self.l1 else x) / (1 + step * self.l2)


@dataclass(frozen=True)
class Minorant:
    """constant + ⟨slope, x⟩ + l1‖x‖₁ + l2‖x‖²/2, with each slope known up to its `error`.

    It is `sharp` if those errors are only the rounding of double precision.
    """

    constant: float
    slope: Vector
    error: Vector
    l1: float = 0.0
    l2: float = 0.0
    sharp: bool = True

    @classmethod
    def bowl(cls, centre: Vector) -> "Minorant":
        """‖x − centre‖²/2."""
        constant = float(centre @ centre) / 2 * (1 - rounding(len(centre)))
        return cls(constant, -centre, np.zeros_like(centre), l2=1.0)

    def plus(self, weight: float, other: "Minorant") -> "Minorant":
        sizes = np.abs(self.slope) + weight * np.abs(other.slope)
        slack = 2 * EPSILON * (abs(self.constant) + weight * abs(other.constant))
        return Minorant(
            self.constant + weight * other.constant - slack,
            self.slope + weight * other.slope,
            self.error + weight * other.error + 2 * EPSILON * sizes,
            self.l1 + weight * other.l1,
            self.l2 + weight * other.l2,
            self.sharp and other.sharp,
        )

    def at(self, x: Vector) -> tuple[float, float]:
        """The value, and a bound on its rounding. The slopes' errors are not in it."""
        sizes = np.abs(x)
        penalty = self.l1 * float(sizes.sum()) + self.l2 * float(x @ x) / 2
        size = abs(self.constant) + float(np.abs(self.slope) @ sizes) + penalty
        return self.constant + float(self.slope @ x) + penalty, rounding(len(x)) * size
