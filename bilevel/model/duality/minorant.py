"""Functions so simple that their prox, and their least value on a domain, have formulas."""

from dataclasses import dataclass, replace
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
    """constant + ⟨slope, x⟩ + l1‖x‖₁ + l2‖x − centre‖²/2, with each slope known up to its `error`.

    It is `sharp` if those errors are only the rounding of double precision. The square is not
    multiplied out, since its terms would cancel far from the origin.
    """

    constant: float
    slope: Vector
    error: Vector
    l1: float = 0.0
    l2: float = 0.0
    centre: Vector | float = 0.0
    sharp: bool = True

    @property
    def slope_at_zero(self) -> Vector:
        """Of all but the ℓ1 term."""
        return self.slope - self.l2 * self.centre if self.l2 else self.slope

    def plus(self, weight: float, other: "Minorant") -> "Minorant":
        if self.l2 and other.l2:
            other = replace(other.linearised(self.centre), l2=other.l2)
        sizes = np.abs(self.slope) + weight * np.abs(other.slope)
        slack = 2 * EPSILON * (abs(self.constant) + weight * abs(other.constant))
        return Minorant(
            self.constant + weight * other.constant - slack,
            self.slope + weight * other.slope,
            self.error + weight * other.error + 2 * EPSILON * sizes,
            self.l1 + weight * other.l1,
            self.l2 + weight * other.l2,
            self.centre if self.l2 else other.centre,
            self.sharp and other.sharp,
        )

    def linearised(self, x: Vector | float) -> "Minorant":
        """With the tangent at x in place of the square."""
        if not self.l2:
            return self
        slope = np.zeros_like(self.slope) + (x - self.centre)
        terms = slope * (slope / 2 - x)
        slack = rounding(len(slope)) * float(np.abs(slope) @ (np.abs(slope) + np.abs(x)))
        tangent = Minorant(float(terms.sum()) - slack, slope, EPSILON * np.abs(slope))
        return replace(self, l2=0.0).plus(self.l2, tangent)

    def at(self, x: Vector) -> tuple[float, float]:
        """The value, and what its rounding and that of x may add, without the slopes' errors."""
        sizes = np.abs(x)
        penalty, steepness = self.l1 * float(sizes.sum()), np.abs(self.slope)
        if self.l2:
            offset = np.abs(x - self.centre)
            penalty += self.l2 * float(offset @ offset) / 2
            steepness += self.l2 * (offset + EPSILON * sizes)
        size = abs(self.constant) + float(steepness @ sizes) + penalty
        return self.constant + float(self.slope @ x) + penalty, rounding(len(x)) * size
