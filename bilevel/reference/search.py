"""Seek the one multiplier λ whose minimiser meets both tolerances."""

import math
from functools import partial
from time import perf_counter

from bilevel.reference.clock import Clock
from bilevel.reference.frontier import Frontier
from bilevel.reference.goal import Goal
from bilevel.reference.lagrangian import Lagrangian, Point
from bilevel.reference.optimum import Optimum
from bilevel.reference.path import Path

INNER_WORK, PATH_WORK = 60, 60  # Seconds by the solvers' cost formulas, if the user gives none.
SOLVES, FAILURES = 80, 3
STRIDE = 30  # The greatest factor between one λ and the next. Squared, for a solver that leaps.
TINY = math.ulp(0)


class Search:
    """First η* is bracketed. Then λ rises until η is low enough, and falls if that overshoots.

    A minimiser of φ + λη is on the frontier, so the duality gap of that λ bounds its excess.
    """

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
        self._hoped = Frontier()  # With the lines that could not be proved, to steer by.
        self._rough: dict[float, float] = {}  # Each λ's duality gap, or 0 once solved again.

    def run(self, deadline: float) -> None:
        clock = self.clock
        # The inner level gets half of the time, and later what the outer has left.
        for clock.deadline in (perf_counter() + deadline) / 2, deadline:
            self._allow(INNER_WORK)
            self._settle_inner()
            interrupted, clock.deadline = clock.late, deadline
            if self.optimum.runs_away:
                self.best = self.lagrangian.point(self.optimum.x)
                return
            self._allow(PATH_WORK)
            self._follow()
            if not interrupted or self.goal.met_by(self.best):
                return

    def _allow(self, work: float) -> None:
        timed = self.clock.deadline < math.inf
        self.clock.allow(math.inf if timed else work, self.lagrangian.cost)

    def _settle_inner(self) -> None:
        """To a quarter of the gap allowed. With a level, until some point meets it or none can."""
        level = -math.inf if self.goal.asked_level is None else self.goal.asked_level

        def tolerance(best: Point) -> float:
            allowed = self.goal.allowed_gap(best.inner) / 4
            return math.inf if best.inner <= level else min(allowed, (best.inner - level) / 2)

        self.optimum.tighten(tolerance)
        self.path.race.limit = self.optimum.duals

    def _follow(self) -> None:
        path, goal, failures, proving = self.path, self.goal, 0, True
        self._hoped = self._hoped.joined(path.frontier.lines)
        self._consider([*path.landmarks, self.lagrangian.point(self.optimum.x)])
        for _ in range(SOLVES):
            if failures >= FAILURES or self.clock.left <= 0:
                return
            hopeless = not (proving and goal.provable) and self._shortfall(self.best) <= 1
            if goal.met_by(self.best) or hopeless or goal.contradicted:
                return
            multiplier = self._doubtful() or self._multiplier()
            again = multiplier in path.found
            evidence = path.solve(multiplier, partial(self._tolerance, multiplier, again))
            if not evidence.pairs:
                return
            self._rough[multiplier] = 0.0 if again else evidence.hoped_gap
            self._hoped = self._hoped.joined([(multiplier, evidence.hope)])
            failures += evidence.hoped_gap > 4 * evidence.goal
            proving = evidence.closed
            self._consider([evidence.best, *self._mixtures()])

    def _consider(self, points: list[Point]) -> None:
        def rank(point: Point) -> tuple[bool, bool, float, float]:
            over = self.goal.level is not None and not self.goal.low_enough(point)
            return not self.goal.met_by(point), over, self._shortfall(point), point.outer

        self.best = min([self.best, *points], key=rank)

    def _shortfall(self, point: Point) -> float:
        """The worse of the two errors, each over what is allowed, with hope in place of proof."""
        goal, (base, ceiling) = self.goal, self.goal.span
        excess = goal.excess(point, self._hoped) / (goal.allowed_excess(point) or TINY)
        gap = (
            0.0
            if point.inner <= ceiling
            else 1.01 * (point.inner - base) / (ceiling - base or TINY)
        )
        return max(gap, min(excess, 1 + 1 / goal.outer_tolerance))

    def _tolerance(self, multiplier: float, again: bool, best: Point) -> float:
        """Tight where the answer may be, and elsewhere enough to tell how far η has come."""
        (base, ceiling), tight = self.goal.span, 0.98 * self.goal.allowed_excess(best)
        if self.goal.level is not None:
            return max(tight / 2, 0.0 if again else 0.1 * multiplier * abs(best.inner - ceiling))
        return tight if best.inner <= ceiling else 0.3 * multiplier * (best.inner - base)

    def _sides(self) -> tuple[list[float], list[float]]:
        """The λ so far whose η was too high, and those whose η was low enough, ascending."""
        found, ceiling = self.path.found, self.goal.span[1]
        high = sorted(multiplier for multiplier, point in found.items() if point.inner > ceiling)
        return high, sorted(multiplier for multiplier in found if multiplier > max(high, default=0))

    def _mixtures(self) -> list[Point]:
        """Between the points on either side of the ceiling lies one just under it."""
        high, low = self._sides()
        if not high:
            return []
        over = self.path.found[high[-1]]
        under = self.path.found[low[0]] if low else self.lagrangian.point(self.optimum.x)
        share = (1 - 1e-6) * (self.goal.span[1] - under.inner) / (over.inner - under.inner or 1.0)
        return [self.lagrangian.point(under.x + share * (over.x - under.x))] * (0 < share < 1)

    def _doubtful(self) -> float | None:
        """A λ next to the level whose rough solve, more than the spacing, keeps the bound wide.

        Where the frontier is nearly straight, its point may even be on the wrong side.
        """
        high, low = self._sides()
        if self.goal.level is None or not (high and low):
            return None
        over, under = self.path.found[high[-1]], self.path.found[low[0]]
        roughest = max(high[-1], low[0], key=self._rough.__getitem__)
        spacing = (low[0] - high[-1]) * (over.inner - under.inner)
        return roughest if self._rough[roughest] > spacing else None

    def _multiplier(self) -> float:
        """Gaps fall as a power of λ, which is read off the nearest two."""
        (high, low), found, (base, ceiling) = self._sides(), self.path.found, self.goal.span
        if not found:
            return 10 * self.path.first_multiplier
        aim = max(ceiling - base, 2 * TINY) / (2 if self.goal.level is None else 1)
        gaps = {each: (point.inner - base) / aim for each, point in found.items()}
        logs = {each: math.log(min(max(gap, 1e-6), 1e30)) for each, gap in gaps.items()}
        last, *others = [*high[-1:], *low[:1], *high[-2:-1], *low[1:2]]
        power = (logs[others[0]] - logs[last]) / math.log(last / others[0]) if others else 1.5
        self.clock.share = 1 - max(logs[last], 0.0) / max(*logs.values(), 1.0)
        if not (high and low):
            move = abs(logs[last]) / min(max(power, 0.5), 2)
            winner = self.path.race.winner
            stride = math.log(STRIDE) * (2 if winner and winner.leaps else 1)
            return last * math.exp(min(max(move, 0.4), stride) * (1 if high else -1))
        over, under, span = found[last], found[low[0]], math.log(low[0] / last)
        move = logs[last] / max(power, 1e-9)
        if len(found) % 2:  # Where the frontier has a corner, the slope of the chord finds it.
            move = math.log(max((under.outer - over.outer) / (over.inner - under.inner) / last, 1))
        return last * math.exp(min(max(move, 0.02 * span), 0.98 * span))
