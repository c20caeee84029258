"""Simple functions that lie under ours, and whose least value on a domain has a formula."""

import math
from dataclasses import dataclass

import numpy as np

from bilevel.model.domains import Ball, Box, Domain, L1Ball, Reals, Simplex
from bilevel.support.arrays import EPSILON, Vector, norm

KNOWN_DOMAINS = (Ball, Box, L1Ball, Reals, Simplex)
MARGIN = 10  # Where no minimiser can be confined: how many times larger than ours it may be.


def rounding(terms: int) -> float:
    """The relative error allowed for a sum of so many terms."""
    return 2 * EPSILON * (4 + math.sqrt(terms))


def shrink(x: Vector, threshold: float) -> Vector:
    return np.asarray(x - x.clip(-threshold, threshold))


def limits(domain: Domain, size: int) -> tuple[Vector, Vector]:
    """The bounds that the domain puts on each coordinate by itself."""
    if isinstance(domain, Box):
        return np.broadcast_to(domain.lower, size), np.broadcast_to(domain.upper, size)
    return np.full(size, 0.0 if isinstance(domain, Simplex) else -np.inf), np.full(size, np.inf)


def feasible(domain: Domain, x: Vector) -> Vector:
    """The projection, with each entry right to a few roundings."""
    x = domain.project(x)
    if isinstance(domain, Simplex | L1Ball):
        # One threshold is taken off all entries, so its error adds up in their sum.
        fill = float(np.abs(x).sum()) / domain.reach(len(x))
        if isinstance(domain, Simplex) or fill > 1 - 1e-9:
            return x / fill
    return x


@dataclass(frozen=True)
class Minorant:
    """constant + ⟨slope, x⟩ + l1‖x‖₁ + l2‖x‖²/2, with each slope known up to its `error`."""

    constant: float
    slope: Vector
    error: Vector
    l1: float = 0.0
    l2: float = 0.0

    def plus(self, weight: float, other: "Minorant") -> "Minorant":
        sizes = np.abs(self.slope) + weight * np.abs(other.slope)
        slack = 2 * EPSILON * (abs(self.constant) + weight * abs(other.constant))
        return Minorant(
            self.constant + weight * other.constant - slack,
            self.slope + weight * other.slope,
            self.error + weight * other.error + 2 * EPSILON * sizes,
            self.l1 + weight * other.l1,
            self.l2 + weight * other.l2,
        )

    def least(self, domain: Domain, near: Vector, radius: float) -> float:
        """A lower bound over the points of the domain with ‖x‖₁ ≤ radius.

        `near` is the approximate minimiser. It matters only if nothing else confines x.
        """
        # On our domains, shrinking and then projecting is exact. Elsewhere the ℓ1 term is dropped.
        l1 = self.l1 if isinstance(domain, KNOWN_DOMAINS) else 0.0
        slope = self.slope if isinstance(domain, Simplex) else shrink(self.slope, l1)
        doubt = norm(self.error)
        reach = min(domain.reach(len(slope)), radius)
        if self.l2:
            x = feasible(domain, -slope / self.l2)
            loss = doubt * min(reach, norm(x) + doubt / self.l2)
        elif isinstance(domain, Box | Reals):
            x, loss = self._on_box(domain, near, radius)
        elif isinstance(domain, Ball | L1Ball) and not slope.any():
            x, loss = slope, doubt * reach
        elif domain.bounded:
            x, loss = domain.minimize_linear(slope), doubt * reach
        else:
            return -math.inf
        penalty = l1 * float(np.abs(x).sum()) + self.l2 * float(x @ x) / 2
        size = abs(self.constant) + float(np.abs(self.slope) @ np.abs(x)) + penalty
        return self.constant + float(self.slope @ x) + penalty - loss - rounding(len(x)) * size

    def _on_box(self, domain: Domain, near: Vector, radius: float) -> tuple[Vector, float]:
        """The best finite corner, and what is lost to errors and to slopes that lead outwards."""
        lower, upper = limits(domain, len(near))
        slope, centre = shrink(self.slope, self.l1), np.clip(0.0, lower, upper)
        corner = np.where(slope > 0, lower, np.where(slope < 0, upper, centre))
        outwards = np.where(np.isinf(corner), np.abs(slope), 0.0)
        x = np.where(np.isinf(corner), centre, corner)
        extent = np.maximum(np.abs(lower), np.abs(upper))
        free = np.isinf(extent)
        loss = float(self.error[~free] @ extent[~free])
        drift = (outwards + self.error)[free]
        if radius < math.inf:
            return x, loss + float(drift.max(initial=0.0)) * radius
        if (outwards <= self.error).all():
            # The one assumption: a slope that rounding cannot tell from zero is zero.
            return x, loss + MARGIN * float(drift @ np.abs(near[free]))
        return x, math.inf
