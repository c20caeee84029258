"""Seek the one multiplier λ whose minimiser meets both of `minimize`'s tolerances.

A minimiser x(λ) of φ + λη has the least φ of all points with as low an η. So the duality gap of
that problem bounds the excess, and it remains to make the gap g(λ) = η(x(λ)) − η* small enough.
That gap falls as λ grows, often like a power: as 1/λ² for least squares.

1. Bracket η*, to a part of the gap that is allowed.
2. Solve for λ. Do so roughly while g(λ) is far from its target, and tightly near it.
3. Mix the two points on either side of the target, to get one that is just under it. Stop if this
   or any other point is certified.
4. Take the next λ by the secant method on log g against log λ, and go back to 2.
"""

import logging
import math
from functools import partial
from time import perf_counter

import numpy as np

from bilevel.engine.path import shortcuts
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.goal import Goal
from bilevel.engine.path.optimum import Optimum
from bilevel.engine.path.path import Path
from bilevel.engine.proof.frontier import Frontier
from bilevel.engine.proof.lagrangian import Lagrangian, Point
from bilevel.support.arrays import Vector

log = logging.getLogger(__name__)

WORK = 60  # Seconds by the solvers' cost formulas, for step 1 and for the rest, if none are given.
SOLVES = 80  # Far more than the secant method needs. It ends a search that goes round in circles.
FAILURES, FAILURE = 3, 4  # It also ends after so many solves that miss their target so many times.
BRACKET = 1 / 4  # The share of the allowed gap that the bracket on η* may take.
TIGHT = 0.98  # The share of the allowed excess that a tight solve may leave.
MIXED = 0.8  # The share of that under a level, where mixing two points adds to the excess.
# A rough solve may leave these shares of λ·g, or of λ times the distance to a level. That is enough
# to tell on which side its point lies.
ROUGH, ROUGH_TO_LEVEL = 0.3, 0.1
FIRST = 10  # The first λ over that of the path, whose gap is about the start's.
POWERS = 0.5, 1.5, 2.0  # The least, the assumed and the greatest power with which g falls.
# The least and greatest factor on λ, which are squared while g hardly falls. A longer stride
# spoils the warm start.
STRIDES = 1.5, 30
JUST_UNDER = 1 - 1e-6  # The share of the way to the target that a mixture goes, against rounding.
INSET = 0.02  # A λ between two others keeps this share of their distance from each.
RATIOS = 1e-6, 1e30  # The limits on g over its target, so that the logarithm is finite.
TINY = math.ulp(0)


class Search:
    def __init__(
        self,
        lagrangian: Lagrangian,
        clock: Clock,
        tolerances: tuple[float, float],
        level: float | None,
    ) -> None:
        self.lagrangian, self.clock = lagrangian, clock
        self.optimum = Optimum(lagrangian, lagrangian.inner, clock)
        self.path = Path(lagrangian, clock, min(self.optimum.bracket.upper, 0.0))
        self.goal = Goal(self.optimum, self.path, tolerances, level)
        self.best = lagrangian.point(lagrangian.start)
        self._span = self.goal.span(self.best)  # Near the last point of the path.
        self._estimated = Frontier()  # With the lines that could not be proved, to steer by.
        self._gaps: dict[float, float] = {}  # Each λ's duality gap, or 0 once it is solved again.

    def include(self, points: list[Vector], least_inner: float) -> None:
        """Take in some points, and a lower bound on η* that was proved elsewhere."""
        found = [point for point in map(self.lagrangian.point, points) if point.inner < math.inf]
        for point in found:
            self.optimum.include(point, least_inner)
        self.path.add(found)
        self.path.race.starts += found
        self._span = self.goal.span(self.best)
        self._consider(found)

    def run(self, most_work: float = math.inf) -> None:
        """Step 1 and the rest each get at most so many seconds of work."""
        clock, end = self.clock, self.clock.deadline
        usual = WORK * clock.smallness if end == math.inf else math.inf
        # The inner level gets half of the time, and later what the outer has left.
        halfway = (perf_counter() + end) / 2
        for inner_deadline in halfway, end:
            clock.deadline = inner_deadline
            clock.allow(min(usual, most_work / clock.slowness))
            try:
                self.optimum.tighten(self._inner_tolerance)
                interrupted = clock.late
            finally:
                clock.deadline = end
            if self.optimum.runs_away:
                self.best = self.lagrangian.point(self.optimum.x)
                return
            clock.allow(min(usual, most_work / clock.slowness))
            log.info("The search stops: %s.", self._follow())
            if not interrupted or self.goal.met_by(self.best):
                return

    def _follow(self) -> str:
        """Steps 2 to 4. The result says why they ended."""
        path, goal, failures, closed = self.path, self.goal, 0, True
        path.race.limit = self.optimum.duals
        self._estimated = self._estimated.joined(path.frontier.lines)
        self._consider([*path.first_points, self.lagrangian.point(self.optimum.x)])
        for _ in range(SOLVES):
            if goal.met_by(self.best):
                return "both tolerances are met"
            if goal.contradicted:
                return "the bounds contradict each other"
            if self._shortfall(self.best) <= 1 and not (closed and goal.provable(self.best)):
                return "both tolerances seem to be met, but this cannot be proved"
            if self.clock.left <= 0:
                return "its time or work is used up"
            if failures >= FAILURES:
                return f"the solvers have stalled on {FAILURES} multipliers"
            multiplier = self._too_rough() or self._next_multiplier()
            again = multiplier in path.found
            progress = path.solve(multiplier, partial(self._tolerance, multiplier, again))
            if not progress.pairs:
                return "no point has finite values"
            self._span = goal.span(progress.best)
            self._gaps[multiplier] = 0.0 if again else progress.estimated_gap
            self._estimated = self._estimated.joined([(multiplier, progress.estimate)])
            failures += progress.estimated_gap > FAILURE * progress.target
            closed, zeroed = progress.closed, shortcuts.with_zeros(self.lagrangian, progress.best)
            self._consider([progress.best, *self._mixture(), *zeroed])
            bounds = goal.inner_gap(self.best), goal.excess(self.best)
            log.info("%10s inner gap ≤ %.2e, excess ≤ %.2e", "best:", *bounds)
        return f"{SOLVES} multipliers have been tried"

    def _inner_tolerance(self, best: Point) -> float:
        """For step 1. With a level, that goes on only until some point meets it or none can."""
        level = -math.inf if self.goal.asked_level is None else self.goal.asked_level
        if best.inner <= level:
            return math.inf
        return min(BRACKET * self.goal.asked_gap(best), (best.inner - level) / 2)

    def _tolerance(self, multiplier: float, again: bool, best: Point) -> float:
        """For step 2."""
        (base, ceiling), tight = self.goal.span(best), TIGHT * self.goal.allowed_excess(best)
        if self.goal.level is not None:
            rough = ROUGH_TO_LEVEL * multiplier * abs(best.inner - ceiling)
            return tight / 2 if again else max(MIXED * tight, rough)
        if best.inner <= ceiling:
            return tight
        return ROUGH * multiplier * (best.inner - (base + ceiling) / 2)

    def _consider(self, points: list[Point]) -> None:
        def rank(point: Point) -> tuple[bool, bool, float, float]:
            over = self.goal.level is not None and not self.goal.low_enough(point)
            return not self.goal.met_by(point), over, self._shortfall(point), point.outer

        self.best = min([self.best, *points], key=rank)

    def _shortfall(self, point: Point) -> float:
        """The worse of the two estimated errors, each over what is allowed.

        An excess counts as at most |φ|, or a point with no bound on it would lose to the start.
        """
        goal, (base, ceiling) = self.goal, self.goal.span(point)
        excess = goal.excess(point, self._estimated) / (goal.allowed_excess(point) or TINY)
        gap = 1 + (point.inner - ceiling) / (ceiling - base or TINY) if point.inner > ceiling else 0
        return max(gap, min(excess, 1 + 1 / goal.outer_tolerance))

    def _sides(self) -> tuple[list[float], list[float]]:
        """The λ so far whose η was too high, and the greater ones whose η was not, ascending."""
        found, ceiling = self.path.found, self._span[1]
        high = sorted(multiplier for multiplier, point in found.items() if point.inner > ceiling)
        return high, sorted(multiplier for multiplier in found if multiplier > max(high, default=0))

    def _mixture(self) -> list[Point]:
        """Step 3. Until some λ is large enough, the minimiser of η stands in for its point."""
        (high, low), found = self._sides(), self.path.found
        if not high:
            return []
        over = found[high[-1]]
        under = found[low[0]] if low else self.lagrangian.point(self.optimum.x)
        room = JUST_UNDER * (self._span[1] - under.inner)
        share = room / (over.inner - under.inner or 1.0)
        mixture = under.x + share * (over.x - under.x)
        return [self.lagrangian.point(mixture)] if 0 < share < 1 else []

    def _too_rough(self) -> float | None:
        """A λ next to the level whose rough solve, more than the spacing, keeps the bound wide.

        Where the frontier is nearly straight, its point may even be on the wrong side.
        """
        (high, low), found = self._sides(), self.path.found
        if self.goal.level is None or not (high and low):
            return None
        roughest = max(high[-1], low[0], key=self._gaps.__getitem__)
        spacing = (low[0] - high[-1]) * (found[high[-1]].inner - found[low[0]].inner)
        return roughest if self._gaps[roughest] > spacing else None

    def _next_multiplier(self) -> float:
        """Step 4. Without a level it aims at half of the allowed gap, since any less will do."""
        (high, low), found = self._sides(), self.path.found
        if not found:
            return FIRST * self.path.first_multiplier
        base, ceiling = self._span
        target = max(ceiling - base, 2 * TINY) / (2 if self.goal.level is None else 1)
        ratios = {each: (point.inner - base) / target for each, point in found.items()}
        logs = {each: math.log(min(max(r, RATIOS[0]), RATIOS[1])) for each, r in ratios.items()}
        last, *others = [*high[-1:], *low[:1], *high[-2:-1], *low[1:2]]
        self.clock.share = 1 - max(logs[last], 0.0) / max(*logs.values(), 1.0)
        least, power, greatest = POWERS
        if others:
            power = (logs[others[0]] - logs[last]) / math.log(last / others[0])
        if not (high and low):
            move = abs(logs[last]) / min(max(power, least), greatest)
            shortest, longest = np.log(STRIDES) * (2 if power < least else 1)
            factor = math.exp(min(max(move, shortest), longest))
            return last * factor if high else last / factor
        width = math.log(low[0] / last)
        move = logs[last] / power if power > 0 else width
        return last * math.exp(min(max(move, INSET * width), (1 - INSET) * width))
