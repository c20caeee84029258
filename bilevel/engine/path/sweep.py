"""Choose multipliers λ until lines and chords enclose the frontier Φ tightly.

This is the sandwich method for a convex curve (Burkard, Hamacher and Rote, 1991). Each λ that is
solved gives a line φ + λη ≥ d under Φ, and a point on or over it. Chords between points are over Φ.

1. Find the largest gap at which the bracket between chords and lines is too wide. Going from
   large gaps to small lets each solve start near an easier one.
2. Take for λ the slope −Δφ/Δη of the chord there, since Φ is farthest from its chord where it has
   that slope. Beyond the λ solved so far, go by no more than a stride.
3. Solve for λ, to a part of the width that is allowed, and go back to 1.

A gap is measured from the level `base`, which is about η*, and in multiples of `unit`.
"""

import logging
import math
from collections.abc import Callable

import numpy as np

from bilevel.engine.path.path import Path
from bilevel.engine.path.widths import CORE, probes, rough_sizes, sizes, widths
from bilevel.engine.proof.lagrangian import Point
from bilevel.support.arrays import Vector

log = logging.getLogger(__name__)

RANGE = (1e-8, 1.0)  # The gaps that get some accuracy.
BELOW_CORE = 5  # How many times wider the bracket may be at smaller gaps than the core's.
ABOVE_CORE = 0.1  # Its relative width at larger ones, where Φ often falls to 0.
# The share of the allowed width to aim at, and the share that one solve may leave. A long sweep
# spares work on both: it keeps no margin, and solves more multipliers less accurately.
AIM, SOLVE = 0.78, 1 / 12
LONG_AIM, LONG_SOLVE = 0.98, 0.4
LONG, SLOW_SOLVE = 5, 0.1  # Seconds of work in all, and for one λ, that make a sweep long.
ROUGHEST = 0.02  # No solve leaves more than its share of this relative width.
AT_ZERO = 1e-9  # Where φ is 0, a solve may leave this share of λ times the gap.
USEFUL = 2.5e-3  # An unfinished solve within this share, or the allowed width, is no failure.
SOLVES, FAILURES = 1000, 4  # The sweep ends after so many multipliers, or unfinished solves.
LARGE_GAP = 0.05  # Above it Φ may be nearly 0, and a stall says nothing against the smaller gaps.
SOLVE_WORK = 30  # Seconds for one λ, and at most a third of what is left, so that others get some.
STRIDE = 10  # The greatest factor on λ. A longer one spoils the warm start.
KINK_STRIDE = 3  # Past the λ at which η with kinks is least, every solver is slower, to no gain.
LEAST = 1e-16  # The share of the first λ below which λη is lost to rounding.
NEAR_START = 0.99  # The least gap that counts as the start's own.
APPROACHES = 8  # Strides towards φ*, once the range is done.


class Sweep:
    def __init__(self, path: Path, base: float, unit: float) -> None:
        self.path, self.base, self.unit = path, base, unit
        self._tried: list[float] = []
        self._failures, self._slow = 0, False
        smooth = all(piece.atom.differentiable for piece in path.lagrangian.inner.general)
        self._stride = STRIDE if smooth else KINK_STRIDE

    def cover(self, accuracy: float, span: tuple[float, float]) -> None:
        """Like `refine`, but where Φ is nearly 0 it counts as a share of Φ at smaller gaps.

        A share of next to nothing can take all the work, and the small gaps would get none. There
        is no such danger if φ is least only at the start's gap or beyond, far from the span.
        """
        if self.path.frontier.points[-1][0] >= self.base + NEAR_START * self.unit:
            return

        def size(gaps: Vector) -> tuple[Vector, Vector]:
            rough = rough_sizes(self.path.frontier, self.base + self.unit * gaps, self.base)
            return rough, rough

        self._narrow(accuracy, span, size)

    def refine(
        self,
        accuracy: float,
        span: tuple[float, float],
        small: float,
        most: Callable[[Vector], Vector | float] = lambda gaps: math.inf,
    ) -> None:
        """Until, on the span of gaps, the bracket is within this share of Φ and of `most(gap)`."""

        def size(gaps: Vector) -> tuple[Vector, Vector]:
            relative = sizes(self.path.frontier, self.base + self.unit * gaps, self.base, small)
            return relative, np.minimum(relative, most(gaps))

        self._narrow(accuracy, span, size)

    def _narrow(
        self,
        accuracy: float,
        span: tuple[float, float],
        sizes_at: Callable[[Vector], tuple[Vector, Vector]],
    ) -> None:
        """Steps 1 to 3. `sizes_at` gives what Φ counts as, and what the width is a share of."""
        path, self._failures = self.path, 0
        settled = math.inf  # Gaps from here up are as good as they will get.
        while not (obstacle := self._obstacle()):
            gaps = probes(path.frontier, self.base, self.unit, span)
            relative, size = sizes_at(gaps)
            outside = [gaps < CORE[0], gaps > CORE[1]]
            allowed = np.select(outside, [BELOW_CORE * accuracy, ABOVE_CORE], accuracy)
            levels, too_wide = self._too_wide(gaps, allowed * size)
            if not (wide := np.flatnonzero(too_wide & (gaps < settled))).size:
                break
            last = wide[-1]
            path.clock.share = max(path.clock.share, math.log(gaps[last]) / math.log(RANGE[0]))
            multiplier = self._chord_slope(levels[last])
            # A λ that comes up again was solved too roughly. A third time would not help.
            tries = sum(math.isclose(multiplier, old, rel_tol=1e-6) for old in self._tried)
            if tries > 1:
                settled = 0.99 * gaps[last]
                continue
            share = min(allowed[last], ROUGHEST) * (LONG_SOLVE if self._slow else SOLVE)
            strict = tries > 0 or size[last] < relative[last]
            self._failures += not self._solve(multiplier, share, size[last], strict)
            if self._failures >= FAILURES and gaps[last] > LARGE_GAP:
                settled, self._failures = gaps[last] / 2, 0
        log.info("The sweep to %g%% stops: %s.", 100 * accuracy, obstacle or "no λ would help more")

    def approach(self, accuracy: float) -> None:
        """Raise λ for as long as that raises the lower bound on φ* by more than this share."""
        path, bottom = self.path, np.array([self.base])
        for _ in range(APPROACHES):
            before = path.frontier.lower(bottom)[0]
            multiplier = self._stride * max(path.found, default=path.first_multiplier)
            if self._obstacle() or not self._solve(multiplier, accuracy):
                return
            if path.frontier.lower(bottom)[0] <= before + accuracy * abs(before):
                return

    def _obstacle(self) -> str:
        if self._failures >= FAILURES:
            return f"the solvers have stalled on {FAILURES} multipliers"
        if len(self._tried) >= SOLVES or self.path.clock.left <= 0:
            return "its work is used up"
        return ""

    def _too_wide(self, gaps: Vector, allowed: Vector) -> tuple[Vector, np.ndarray]:
        """Step 1. The level of each gap, and whether the bracket there is wider than allowed.

        A level is known only to within the bracket on η*. No λ narrows that part of the width, so
        the end of that bracket counts at which Φ's own bracket is wider.
        """
        frontier, zero, levels = self.path.frontier, self.path.zero, self.base + self.unit * gaps
        doubt = np.minimum(self.base - self.path.lagrangian.inner.floor, self.unit * gaps / 2)
        high, low = (widths(frontier, end, 0, allowed, zero) for end in (levels, levels - doubt))
        whole, own = widths(frontier, levels, doubt, allowed, zero), np.maximum(high, low)
        aim = LONG_AIM if self._slow and self.path.clock.work > LONG else AIM
        return np.where(low > high, levels - doubt, levels), (whole > aim) & (own > AIM / 2)

    def _chord_slope(self, level: float) -> float:
        """Step 2. Where no chord spans the level, λ goes a stride in that direction."""
        levels, values = np.array(self.path.frontier.points).T
        right, solved = int(np.searchsorted(levels, level)), self.path.found
        greatest = self._stride * max(solved, default=self.path.first_multiplier)
        if right == 0:
            return greatest
        if right == len(levels):
            return max(min(solved, default=greatest) / STRIDE, LEAST * self.path.first_multiplier)
        slope = (values[right - 1] - values[right]) / (levels[right] - levels[right - 1])
        return min(float(slope), greatest)

    def _solve(
        self, multiplier: float, accuracy: float, size: float = 0.0, strict: bool = False
    ) -> bool:
        """Step 3, to a share of `size`, or unless `strict` of |φ| if that is more.

        The result is whether line and point came reasonably close.
        """
        first = not self._tried
        self._tried.append(multiplier)
        clock, size = self.path.clock, size if size < math.inf else 0.0

        def tolerance(best: Point) -> float:
            rise = multiplier * max(best.inner - self.base, 0)
            if first and best.inner > self.base + CORE[1] * self.unit:
                return ROUGHEST * rise  # The first λ is a guess, and this one was too small.
            return accuracy * (size if strict else max(abs(best.outer), size)) + AT_ZERO * rise

        began, work = clock.work, SOLVE_WORK * clock.smallness * clock.slowness
        with clock.limited(min(work / (1 + self._failures), clock.left / 3)):
            progress = self.path.solve(multiplier, tolerance)
        self._slow |= clock.work - began > SLOW_SOLVE
        _, inner, outer = progress.best
        scale = max(abs(outer), size, multiplier * (inner - self.base))
        return progress.closed or progress.gap <= max(accuracy / LONG_SOLVE, USEFUL) * scale
