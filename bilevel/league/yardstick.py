"""When a run has solved a problem, judged by the certified reference alone."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bilevel.engine import Bracket, Reference
from bilevel.engine.certification import Sharpness
from bilevel.engine.proof.frontier import Frontier
from bilevel.support.arrays import Vector

Trace: TypeAlias = Mapping[str, Any]
Flags: TypeAlias = NDArray[np.bool_]

SCALE_GAP = 1e-4  # The share of the starting gap at which the frontier's height is its scale.
UNCERTIFIED, SOLVED_START = "uncertified", "solved_start"
GAP, EXCESS = "gap", "excess"  # The two tests.


def sharpness(tolerances: Sequence[float], margin: float) -> Sharpness:
    """What to ask of a reference, so that it can judge runs."""
    return Sharpness(margin / 2, (min(tolerances) / 2, max(tolerances)))


def load_reference(path: str | Path) -> Reference:
    """Where a study could not certify a problem, its file has the fault, and nothing is known."""
    if fault := json.loads(Path(path).read_bytes()).get("fault"):
        return Reference(Bracket(-math.inf, math.inf), (math.nan,) * 2, lambda: (Frontier(), fault))
    return Reference.load(path)


class Yardstick:
    """A gap is a share of the starting gap. An excess is a share of the frontier's height.

    The height is Φ − min φ at the point's own inner value: how far φ must rise to get η so low.
    The customary criterion needs one `scale` for all points, which is the height at SCALE_GAP.
    If the start already minimises η, the gap at a minimiser of φ takes the starting gap's place.
    """

    def __init__(self, reference: Reference) -> None:
        self._reference, self._curve = reference, reference.curve
        self._optimum = reference.inner.lower  # So that no gap is understated.
        self._least_outer = min((value for _, value in self._curve.points), default=math.nan)
        self.start_gap = reference.start[0] - self._optimum
        self.solved_start = self._is_least(reference.start[0])
        if self.solved_start and self._curve.points:
            self.start_gap = self._curve.points[-1][0] - self._optimum
        self.scale = math.nan
        if 0 < self.start_gap < math.inf and self._curve.points:
            level = self._optimum + SCALE_GAP * self.start_gap
            self.scale = self._upper(level).item() - self._least_outer

    @property
    def obstacle(self) -> str:
        """Why a league leaves the problem out. Empty if it does not."""
        return SOLVED_START if self.solved_start else "" if self.usable else UNCERTIFIED

    @property
    def usable(self) -> bool:
        """Whether it can judge runs. It cannot if one point minimises both levels."""
        return 0 < self.scale < math.inf and not self._is_least(self._curve.points[-1][0])

    def width(self, tolerance: float) -> float:
        """Of the frontier's bracket at this gap, as a share of its height."""
        lower, upper = self._reference.frontier(tolerance * self.start_gap)
        return float(self.excess_over(lower, upper))

    def gaps(self, trace: Trace) -> Vector:
        return (_column(trace, "inner") - self._optimum) / self.start_gap

    def excesses(self, trace: Trace) -> Vector:
        """Over the frontier's lower bound, so that none is understated."""
        return self.excess_over(self._curve.lower(_column(trace, "inner")), _column(trace, "outer"))

    @np.errstate(all="ignore")
    def excess_over(self, frontier: Any, outer: Any) -> Vector:
        """Of values of φ over values of Φ. It is infinite where the frontier has no height."""
        height = np.subtract(frontier, self._least_outer)
        return np.where(height > 0, np.subtract(outer, frontier) / height, math.inf)

    def solves(self, trace: Trace, tolerance: float, margin: float) -> Flags:
        return (self.gaps(trace) <= tolerance) & (self.excesses(trace) <= margin)

    def decides(self, trace: Trace, tolerance: float, margin: float) -> bool:
        """Whether the bracket is within half the margin, or gives one verdict at both its ends."""
        lower, upper = self._reference.inner
        narrow = self.width(tolerance) <= margin / 2 and upper - lower < tolerance * self.start_gap
        if narrow or self.solves(trace, tolerance, margin).any():
            return True
        near = self.gaps(trace) <= tolerance + (upper - lower) / self.start_gap
        at_best = self.excess_over(self._upper(_column(trace, "inner")), _column(trace, "outer"))
        return not (near & (at_best <= margin)).any()

    def solves_customarily(self, trace: Trace, tolerance: float) -> Flags:
        """Both gaps at most the tolerance. The outer one has a sign, and is from φ*'s lower end."""
        outer_gaps = (_column(trace, "outer") - self._reference.outer.lower) / self.scale
        return (self.gaps(trace) <= tolerance) & (outer_gaps <= tolerance)

    def closest(self, trace: Trace, tolerance: float, margin: float) -> tuple[float, float]:
        """The gap and the excess of the point with the least `shortfall`."""
        gaps, excesses = self.gaps(trace), self.excesses(trace)
        best = np.argmin(shortfall(gaps, excesses, tolerance, margin))
        return float(gaps[best]), float(excesses[best])

    def merit(self, trace: Trace, tolerance: float, margin: float) -> tuple[float, ...]:
        """To order runs by: the least gap within the margin, then the calls to reach it."""
        gaps, excesses = np.maximum(self.gaps(trace), tolerance), self.excesses(trace)
        gaps[~(excesses <= margin)] = math.inf
        best = int(gaps.argmin())
        if gaps[best] == math.inf:
            return math.inf, float(excesses[-1])
        return float(gaps[best]), float(_column(trace, "inner_calls")[best])

    def failed_test(self, trace: Trace, tolerance: float) -> str:
        """Of a run that missed: GAP if it never got η low enough, and else EXCESS."""
        return EXCESS if (self.gaps(trace) <= tolerance).any() else GAP

    def _is_least(self, inner: float) -> bool:
        """Whether this value of η is η*, to rounding."""
        least = self._reference.inner.upper
        # If η* is 0, only η at other points shows what size its rounding has.
        greatest = max((abs(level) for level, _ in self._curve.points), default=0.0)
        return self._optimum > -math.inf and inner - least <= 1e-9 * abs(least) + 1e-20 * greatest

    def _upper(self, levels: Any) -> Vector:
        # Left of the certified points the upper bound is infinite. The leftmost point's is used.
        leftmost = self._curve.points[0][0]
        return self._curve.upper(np.maximum(np.atleast_1d(levels), leftmost))


def shortfall(gap: Any, excess: Any, tolerance: Any, margin: float) -> Any:
    """The factor by which the tolerance and the margin would have to grow for a point to pass."""
    return np.maximum(gap / tolerance, excess / margin)


def _column(trace: Trace, name: str) -> Vector:
    """Of a whole trace, or of one row."""
    return np.atleast_1d(np.asarray(trace[name], dtype=np.float64))
