"""When a run has solved a problem, judged by the certified reference alone."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bilevel.reference import Reference
from bilevel.support.arrays import Vector

SCALE_GAP = 1e-4  # The share of the starting gap at which the frontier's height is its scale.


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
            self.scale = self._height(self._optimum + SCALE_GAP * self.start_gap).item() - floor

    @property
    def usable(self) -> bool:
        return 0 < self.scale < math.inf

    def gaps(self, trace: Mapping[str, Any]) -> Vector:
        return (np.asarray(trace["inner"]) - self._optimum) / self.start_gap

    def excesses(self, trace: Mapping[str, Any]) -> Vector:
        """Over the frontier's upper bound, at each point's own inner value."""
        return (np.asarray(trace["outer"]) - self._height(trace["inner"])) / self.scale

    def solves(
        self, trace: Mapping[str, Any], tolerance: float, margin: float
    ) -> NDArray[np.bool_]:
        return (self.gaps(trace) <= tolerance) & (self.excesses(trace) <= margin)

    def solves_customarily(self, trace: Mapping[str, Any], tolerance: float) -> NDArray[np.bool_]:
        """Both gaps at most the tolerance. The outer one has a sign, and is from φ*'s lower end."""
        outer_gaps = (np.asarray(trace["outer"]) - self._reference.outer.lower) / self.scale
        return (self.gaps(trace) <= tolerance) & (outer_gaps <= tolerance)

    def merit(self, trace: Mapping[str, Any], tolerance: float, margin: float) -> tuple[float, ...]:
        """Tuning minimises this: the least gap within the margin, then the calls to reach it."""
        gaps, excesses = np.maximum(self.gaps(trace), tolerance), self.excesses(trace)
        gaps[~(excesses <= margin)] = math.inf
        best = int(gaps.argmin())
        if gaps[best] == math.inf:
            return math.inf, float(excesses[-1])
        return float(gaps[best]), float(trace["inner_calls"][best])

    def _height(self, levels: Any) -> Vector:
        # Left of the certified points the upper bound is infinite, and would pass any point that
        # solves η well enough, whatever its φ. The leftmost point's height is used there.
        leftmost = self._curve.points[0][0]
        return self._curve.upper(np.maximum(np.atleast_1d(levels), leftmost))
