"""When a run has solved a problem, judged by the certified reference alone."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bilevel.reference import Reference
from bilevel.reference.certification import Sharpness
from bilevel.support.arrays import Vector

Trace: TypeAlias = Mapping[str, Any]
Flags: TypeAlias = NDArray[np.bool_]

SCALE_GAP = 1e-4  # The share of the starting gap at which the frontier's height is its scale.
UNCERTIFIED, SOLVED_START = "uncertified", "solved_start"


def sharpness(tolerances: Sequence[float], margin: float) -> Sharpness:
    """What to ask of a reference, so that it can judge runs."""
    return Sharpness(margin / 2, (min(tolerances) / 2, max(tolerances)), SCALE_GAP)


class Yardstick:
    """Gaps are shares of the starting gap, and outer values shares of the frontier's scale.

    The scale is Φ(SCALE_GAP · starting gap) − min φ: how far φ must rise for η to be solved.
    """

    def __init__(self, reference: Reference) -> None:
        self._reference, self._curve = reference, reference.curve
        self._optimum = reference.inner.lower  # So that no gap is understated.
        self.start_gap = reference.start[0] - self._optimum
        self.scale = math.nan
        if 0 < self.start_gap < math.inf and self._curve.points:
            floor = min(value for _, value in self._curve.points)
            self.scale = self._upper(self._optimum + SCALE_GAP * self.start_gap).item() - floor

    @property
    def obstacle(self) -> str:
        """Why it can judge no run. Empty if it can."""
        least, start = self._reference.inner.upper, self._reference.start[0]
        # If η* is 0, only η at other points shows what size its rounding has.
        greatest = max((abs(level) for level, _ in self._curve.points), default=0.0)
        if self._optimum > -math.inf and start - least <= 1e-9 * abs(least) + 1e-20 * greatest:
            return SOLVED_START
        return "" if 0 < self.scale < math.inf else UNCERTIFIED

    @property
    def usable(self) -> bool:
        return not self.obstacle

    def width(self, tolerance: float) -> float:
        """Of the frontier's bracket at this gap."""
        lower, upper = self._reference.frontier(tolerance * self.start_gap)
        return (upper - lower) / self.scale

    def gaps(self, trace: Trace) -> Vector:
        return (_column(trace, "inner") - self._optimum) / self.start_gap

    def excesses(self, trace: Trace, doubt: float = math.inf) -> Vector:
        """Over the frontier's upper bound at each point's own inner value.

        Where that is more than `doubt` above the lower bound, it is taken to be just so far above.
        """
        levels = _column(trace, "inner")
        height = self._upper(levels)
        if doubt < math.inf:
            lower = self._curve.lower(levels)
            height = np.minimum(np.maximum(height, lower), lower + doubt * self.scale)
        return (_column(trace, "outer") - height) / self.scale

    def solves(self, trace: Trace, tolerance: float, margin: float) -> Flags:
        """The bracket may lend a point half the margin, and no more."""
        return (self.gaps(trace) <= tolerance) & (self.excesses(trace, margin / 2) <= margin)

    def decides(self, trace: Trace, tolerance: float, margin: float) -> bool:
        """Whether the bracket is within half the margin, or gives one verdict at both its ends."""
        if self.width(tolerance) <= margin / 2:
            return True
        gaps, (lower, upper) = self.gaps(trace), self._reference.inner
        proved = (gaps <= tolerance) & (self.excesses(trace, 0.0) <= margin)
        near = gaps <= tolerance + (upper - lower) / self.start_gap
        return bool(proved.any() or not (near & (self.excesses(trace) <= margin)).any())

    def solves_customarily(self, trace: Trace, tolerance: float) -> Flags:
        """Both gaps at most the tolerance. The outer one has a sign, and is from φ*'s lower end."""
        outer_gaps = (_column(trace, "outer") - self._reference.outer.lower) / self.scale
        return (self.gaps(trace) <= tolerance) & (outer_gaps <= tolerance)

    def merit(self, trace: Trace, tolerance: float, margin: float) -> tuple[float, ...]:
        """Tuning minimises this: the least gap within the margin, then the calls to reach it."""
        gaps, excesses = np.maximum(self.gaps(trace), tolerance), self.excesses(trace, margin / 2)
        gaps[~(excesses <= margin)] = math.inf
        best = int(gaps.argmin())
        if gaps[best] == math.inf:
            return math.inf, float(excesses[-1])
        return float(gaps[best]), float(_column(trace, "inner_calls")[best])

    def _upper(self, levels: Any) -> Vector:
        # Left of the certified points the upper bound is infinite, and would pass any point that
        # solves η well enough, whatever its φ. The leftmost point's height is used there.
        leftmost = self._curve.points[0][0]
        return self._curve.upper(np.maximum(np.atleast_1d(levels), leftmost))


def _column(trace: Trace, name: str) -> Vector:
    """Of a whole trace, or of one row."""
    return np.atleast_1d(np.asarray(trace[name], dtype=np.float64))
