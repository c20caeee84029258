"""Choose multipliers λ until lines and chords enclose the frontier tightly."""

import math
from itertools import pairwise

import numpy as np

from bilevel.reference.frontier import Frontier
from bilevel.reference.lagrangian import Point
from bilevel.reference.path import Path
from bilevel.support.arrays import Vector

CORE = (1e-6, 0.5)  # The gaps that get full accuracy, as shares of the starting gap.
RANGE = (1e-8, 1.0)  # Those that get some.
LENIENCE = 5  # How much wider the bracket may be below the core.
ROUGH = 0.1  # The relative width above it.
AIM, BARELY = 0.78, 0.98  # Of the width that is allowed: at first, and once the sweep is long.
# The share of it that one solve may leave. Rough solves need more λ, which pays if they are dear.
FINE_SOLVE, ROUGH_SOLVE = 1 / 12, 0.4
SOLVES, FAILURES = 1000, 4  # The budget: multipliers in all, and those that the solver fails on.
STRIDE = 10  # The greatest factor by which λ passes all before it.
LEAST = 1e-16  # The share of the first λ below which η is lost to rounding.
LONG = 5  # Seconds of work in all.
CHEAP, LONGEST = 0.1, 30  # Seconds of work for one λ.
APPROACHES = 8  # Strides towards φ*, once the range is done.


class Sweep:
    """The sandwich method: where the bracket is too wide, take λ from the slope of the chord.

    Gaps are measured from the level `base`, in multiples of `unit`. The sweep runs from large
    gaps to small, so that each solve starts near an easier one.
    """

    def __init__(self, path: Path, base: float, unit: float) -> None:
        self.path, self.base, self.unit, self.failures = path, base, unit, 0
        self._tried: list[float] = []
        self._work = 0.0 if path.lagrangian.cost < 5e-4 else math.inf  # Of the dearest λ.
        # Past a kink's own λ nothing changes, but every solver is slower.
        smooth = all(piece.atom.differentiable for piece in path.lagrangian.inner.general)
        self._stride = STRIDE if smooth else math.sqrt(STRIDE)

    def refine(
        self, accuracy: float, span: tuple[float, float], small: float, most: float = math.inf
    ) -> None:
        """Until, at these gaps, the bracket is narrower than this share of its size and `most`."""
        path, edge = self.path, math.inf  # Gaps from the edge up are as good as they will get.
        while self._may_go_on:
            gaps = probes(path.frontier, self.base, self.unit, span)
            # Towards the starting gap Φ often falls to 0, where relative accuracy is dear.
            allowed = accuracy * np.where(gaps < CORE[0], LENIENCE, 1.0)
            allowed[gaps > CORE[1]] = ROUGH
            levels = self.base + self.unit * gaps
            width, sizes = _widths_and_sizes(path.frontier, levels, levels, self.base, small, most)
            excess = width / allowed
            wide, frugal = excess > AIM, self._dear and path.clock.work > LONG
            if frugal:  # Then the only margin is what the doubt about η* takes.
                low = levels - (self.base - path.lagrangian.inner.floor)
                whole, _ = _widths_and_sizes(path.frontier, low, levels, self.base, small, most)
                wide &= whole > BARELY * allowed
            open_ = np.flatnonzero(wide & (gaps < edge))
            if not open_.size:
                return
            last = open_[-1]
            path.clock.share = max(path.clock.share, math.log(gaps[last]) / math.log(RANGE[0]))
            multiplier = self._dividing(levels[last], levels, excess) if frugal else None
            multiplier = multiplier or self._multiplier(levels[last])
            # A λ that comes up again was solved too roughly, if it is worth another try at all.
            tries = sum(math.isclose(multiplier, old, rel_tol=1e-6) for old in self._tried)
            if tries > 1:
                edge = 0.99 * gaps[last]
            else:
                share = min(allowed[last], 0.02) * (ROUGH_SOLVE if self._dear else FINE_SOLVE)
                strict = tries > 0 or sizes[last] == most < math.inf
                self.failures += not self._solve(multiplier, share, sizes[last], strict)

    def approach(self, accuracy: float) -> None:
        """Raise λ for as long as that raises the lower bound on φ* by more than this share."""
        path, bottom = self.path, np.array([self.base])
        for _ in range(APPROACHES):
            before = path.frontier.lower(bottom)[0]
            multiplier = self._stride * max(path.found, default=path.first_multiplier)
            if not (self._may_go_on and self._solve(multiplier, accuracy)):
                return
            if path.frontier.lower(bottom)[0] <= before + accuracy * abs(before):
                return

    @property
    def _dear(self) -> bool:
        return self._work > CHEAP

    @property
    def _may_go_on(self) -> bool:
        path = self.path
        return len(self._tried) < SOLVES and self.failures < FAILURES and path.clock.left > 0

    def _multiplier(self, level: float) -> float:
        levels, values = np.array(self.path.frontier.points).T
        right, tried = int(np.searchsorted(levels, level)), self.path.found
        limit = self._stride * max(tried, default=self.path.first_multiplier)
        if not 0 < right < len(levels):
            lesser = max(min(tried, default=limit) / STRIDE, LEAST * self.path.first_multiplier)
            return limit if right == 0 else lesser
        slope = (values[right - 1] - values[right]) / (levels[right] - levels[right - 1])
        return min(float(slope), limit)

    def _dividing(self, level: float, levels: Vector, excess: Vector) -> float | None:
        """A λ between two solved ones whose points enclose the level, if there are such.

        Widths fall with the square of the spacing, which tells how many parts that stretch needs.
        An odd number is split off centre, since to bisect three parts would make four.
        """
        for (low, right), (high, left) in pairwise(sorted(self.path.found.items())):
            if left.inner < level < right.inner:
                slope = (left.outer - right.outer) / (right.inner - left.inner)
                worst = excess[(left.inner <= levels) & (levels <= right.inner)].max()
                if low < slope < high and ROUGH_SOLVE < worst < math.inf:
                    parts = math.ceil(math.sqrt((worst - ROUGH_SOLVE) / (BARELY - ROUGH_SOLVE)))
                    return slope * math.pow(low / slope, parts % 2 / max(parts, 3))
        return None

    def _solve(
        self, multiplier: float, accuracy: float, size: float = 0.0, strict: bool = False
    ) -> bool:
        """Add the evidence from one λ. True if line and point come reasonably close."""
        scouting = self._dear and not self._tried  # The first λ may turn out to be of no use.
        self._tried.append(multiplier)
        clock, size = self.path.clock, size if size < math.inf else 0.0

        def tolerance(best: Point) -> float:
            rise = multiplier * max(best.inner - self.base, 0)
            if scouting and best.inner > self.base + CORE[1] * self.unit:
                return 0.02 * rise
            # The second part counts where φ is 0.
            return accuracy * (size if strict else max(abs(best.outer), size)) + 1e-9 * rise

        # One hard λ must leave work for the others.
        began, allowance, left = clock.work, clock.allowance, clock.left
        clock.allow(LONGEST / (1 + self.failures), self.path.lagrangian.cost)
        clock.allowance = min(clock.allowance, began + left / 3)
        evidence = self.path.solve(multiplier, tolerance)
        clock.allowance, self._work = allowance, max(self._work, clock.work - began)
        _, inner, outer = evidence.best
        scale = max(abs(outer), size, multiplier * (inner - self.base))
        return evidence.closed or evidence.gap <= max(accuracy, 1e-3) * 2.5 * scale


def probes(frontier: Frontier, base: float, unit: float, span: tuple[float, float]) -> Vector:
    """The gaps, in units and ascending, among which the widest bracket of the span is found."""
    gaps = np.concatenate([(frontier.corners() - base) / unit, CORE, np.geomspace(*span, 17)])
    return np.unique(gaps[(span[0] <= gaps) & (gaps <= span[1])])


def widths(frontier: Frontier, low: Vector, high: Vector, base: float, small: float) -> Vector:
    """Relative ones, at levels that are known to lie between low and high."""
    return _widths_and_sizes(frontier, low, high, base, small, math.inf)[0]


def _widths_and_sizes(
    frontier: Frontier, low: Vector, high: Vector, base: float, small: float, most: float
) -> tuple[Vector, Vector]:
    """A size is |Φ|, up to `most`.

    But where Φ reaches 0 no relative width can be small, so it counts as at least the share `small`
    of its value at half the gap.
    """
    lower, upper = frontier.lower(high), frontier.upper(low)
    left, end = frontier.upper((base + high) / 2), frontier.lower(np.array([base]))
    floor = np.maximum(small * np.minimum(np.abs(left), np.abs(end)), 1e-12 * np.abs(end))
    # Where it has long been 0, what is left of its values is rounding.
    floor = np.maximum(
        floor, 1e-10 * np.abs(np.nan_to_num(frontier.upper(base + (high - base) / 1e3), posinf=0))
    )
    sizes = np.clip(np.minimum(np.abs(lower), np.abs(upper)), floor, most)
    width = upper - lower
    return np.where(width <= 1e-20, 0.0, np.nan_to_num(width / sizes, nan=np.inf)), sizes
