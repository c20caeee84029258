"""The least value of one level on the domain."""

import math

import numpy as np

from bilevel.reference.clock import Clock
from bilevel.reference.frontier import Bracket
from bilevel.reference.lagrangian import Duals, Lagrangian, Level, Point
from bilevel.reference.race import Race, Tolerance
from bilevel.reference.working_set import with_working_sets

RUNAWAY = 1e12  # A value that has fallen by this many times its size at the start has no floor.


class Optimum:
    """A `bracket` around it, which `tighten` narrows, and the point `x` of its upper end."""

    def __init__(self, lagrangian: Lagrangian, level: Level, clock: Clock) -> None:
        alone = lagrangian.alone(level)
        self._level, self._race = level, Race(alone, clock, with_working_sets(alone))
        origin, start = (alone.point(x) for x in (np.zeros(alone.size), alone.start))
        self.x, upper, _ = min(
            start, origin, key=lambda point: np.nan_to_num(point.inner, nan=np.inf)
        )
        self.bracket, self.at_start = Bracket(level.floor, upper), level.value(alone.start)
        slope = float(np.linalg.norm(level.slope(alone.start)))
        self._size = abs(self.at_start) + slope * (1 + float(np.linalg.norm(alone.start)))
        self.duals: Duals | None = None  # Those of the lower end, if it is above the floor.
        self.crossed = False  # Only if a user's function is not convex, or its gradient is wrong.

    @property
    def runs_away(self) -> bool:
        return self.bracket.lower == -math.inf and self._runs_away(self.bracket.upper)

    def tighten(self, tolerance: Tolerance) -> None:
        """Until the bracket is as narrow as that. The points that it sees have this level as η."""
        lower, upper = self.bracket
        if upper - lower <= tolerance(Point(self.x, upper, 0.0)):
            return
        evidence = self._race.solve(
            1.0, lambda best: math.inf if self._runs_away(best.inner) else tolerance(best)
        )
        if evidence.best.inner < upper:
            self.x, upper, _ = evidence.best
        if evidence.lower > lower:
            self.duals = evidence.guess.duals
        self.crossed |= evidence.lower > upper
        self.bracket = Bracket(-math.inf if self.crossed else max(lower, evidence.lower), upper)
        self._level.floor = self.bracket.lower

    def _runs_away(self, value: float) -> bool:
        return (
            not self._race.lagrangian.domain.bounded
            and value < self.at_start - RUNAWAY * self._size
        )
