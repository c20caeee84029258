"""Choose multipliers λ until lines and chords enclose the frontier tightly."""

import math

import numpy as np

from bilevel.reference.frontier import Frontier
from bilevel.reference.lagrangian import Lagrangian, Point
from bilevel.reference.solvers import solver_for
from bilevel.support.arrays import Vector

CORE = (1e-6, 0.5)  # The gaps that get full accuracy, as shares of the starting gap.
RANGE = (1e-8, 1.0)  # Those that get some.
LENIENCE = 5  # How much wider the bracket may be below the core.
ROUGH = 0.1  # The relative width above it.
SOLVES, FAILURES = 500, 4  # The budget: multipliers in all, and those that the solver fails on.
STRIDE = 10  # The greatest factor by which λ passes all before it.
APPROACHES = 8  # Strides towards φ*, once the range is done.


class Sweep:
    """The sandwich method: where the bracket is too wide, take λ from the slope of the chord.

    Gaps are measured from the level `base`, in multiples of `unit`. The sweep runs from large
    gaps to small, so that each solve starts near an easier one.
    """

    def __init__(self, lagrangian: Lagrangian, frontier: Frontier, base: float, unit: float):
        self.lagrangian, self.solver = lagrangian, solver_for(lagrangian)
        self.frontier, self.base, self.unit = frontier, base, unit
        self.tried: list[float] = []
        self.found: list[Point] = []  # The best point for each λ.
        self.failures = 0

    def refine(self, accuracy: float) -> None:
        """Until the bracket is narrower than this share of the value."""
        edge = math.inf  # Gaps from here up are as good as they will get.
        while len(self.tried) < SOLVES and self.failures < FAILURES:
            gaps = probes(self.frontier, self.base, self.unit, RANGE)
            # Towards the starting gap Φ often falls to 0, where relative accuracy is dear.
            allowed = accuracy * np.where(gaps < CORE[0], LENIENCE, 1.0)
            allowed[gaps > CORE[1]] = ROUGH
            levels = self.base + self.unit * gaps
            loose = widths(self.frontier, levels, levels, self.base, 1e-5) > 0.95 * allowed
            open_ = np.flatnonzero(loose & (gaps < edge))
            if not open_.size:
                return
            last = open_[-1]
            multiplier = self._multiplier(levels[last])
            if any(math.isclose(multiplier, old, rel_tol=1e-6) for old in self.tried):
                edge = 0.99 * gaps[last]
            else:
                self.failures += not self._solve(multiplier, min(allowed[last], 0.02) / 4)

    def approach(self, accuracy: float) -> None:
        """Raise λ for as long as that raises the lower bound on φ* by more than this share."""
        bottom = np.array([self.base])
        for _ in range(APPROACHES if self.failures < FAILURES else 0):
            before = self.frontier.lower(bottom)[0]
            solved = self._solve(STRIDE * max(self.tried, default=0.1), accuracy)
            if not solved or self.frontier.lower(bottom)[0] <= before + accuracy * abs(before):
                return

    def _multiplier(self, level: float) -> float:
        levels, values = np.array(self.frontier.points).T
        right = int(np.searchsorted(levels, level))
        # Across the whole range φ changes by about its size at the start, or else by about 1.
        first = (abs(self.lagrangian.outer.function(self.lagrangian.start.copy())) or 1) / self.unit
        limit = STRIDE * max(self.tried, default=first / STRIDE)
        if not 0 < right < len(levels):
            return limit if right == 0 else min(self.tried, default=first) / STRIDE
        slope = (values[right - 1] - values[right]) / (levels[right] - levels[right - 1])
        return min(float(slope), limit)

    def _solve(self, multiplier: float, accuracy: float) -> bool:
        """Add the evidence from one λ. True if line and point come reasonably close."""
        self.tried.append(multiplier)

        def tolerance(best: Point) -> float:
            # The second part counts where φ is 0.
            return accuracy * abs(best.outer) + 1e-9 * multiplier * max(best.inner - self.base, 0)

        lower, points = self.lagrangian.search(multiplier, self.solver(multiplier), tolerance)
        pairs = [(point.inner, point.outer) for point in points]
        self.frontier = self.frontier.joined([(multiplier, lower)], pairs)
        self.found += points[:1]
        if not points:
            return False
        _, inner, outer = points[0]
        scale = max(abs(outer), multiplier * (inner - self.base))
        return outer + multiplier * inner - lower <= 4 * accuracy * scale


def probes(frontier: Frontier, base: float, unit: float, span: tuple[float, float]) -> Vector:
    """The gaps, in units and ascending, among which the widest bracket of the span is found."""
    gaps = np.concatenate([(frontier.corners() - base) / unit, CORE, np.geomspace(*span, 17)])
    return np.unique(gaps[(span[0] <= gaps) & (gaps <= span[1])])


def widths(frontier: Frontier, low: Vector, high: Vector, base: float, small: float) -> Vector:
    """Relative widths of the brackets at levels that are known to lie between low and high.

    Where Φ reaches 0 no relative width can be small. So a value counts as at least the share
    `small` of that at half the gap.
    """
    lower, upper = frontier.lower(high), frontier.upper(low)
    left, end = frontier.upper((base + high) / 2), frontier.lower(np.array([base]))
    floor = np.maximum(small * np.minimum(np.abs(left), np.abs(end)), 1e-12 * np.abs(end))
    scale = np.maximum(np.minimum(np.abs(lower), np.abs(upper)), floor)
    return np.where(upper - lower <= 1e-20, 0.0, np.nan_to_num((upper - lower) / scale, nan=np.inf))
