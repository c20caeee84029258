"""The least value of one level on the domain."""

import logging
import math

import numpy as np

from bilevel.engine.path.clock import Clock
from bilevel.engine.path.progress import Tolerance
from bilevel.engine.path.race import Race
from bilevel.engine.path.working_set import with_working_sets
from bilevel.engine.proof.frontier import Bracket
from bilevel.engine.proof.function_bounds import Duals, Level
from bilevel.engine.proof.lagrangian import Lagrangian, Point

log = logging.getLogger(__name__)
LEVEL = 1e-9  # Values that differ by under this share are about as low.
RUNAWAY = 1e12  # A value that has fallen by this many times its size at the start has no floor.


class Optimum:
    """A `bracket` around it, which `tighten` narrows, and the point `x` of its upper end."""

    def __init__(self, lagrangian: Lagrangian, level: Level, clock: Clock) -> None:
        alone = lagrangian.alone(level)
        self._level, self._race = level, Race(alone, clock, with_working_sets(alone))
        self._symbol = "η" if level is lagrangian.inner else "φ"
        origin, start = (alone.point(x) for x in (np.zeros(alone.size), alone.start))
        best = min(start, origin, key=lambda point: np.nan_to_num(point.inner, nan=np.inf))
        self.x, self.bracket, self._race.starts = best.x, Bracket(level.floor, best.inner), [best]
        self.origin = origin.x if math.isfinite(origin.inner) else alone.start  # Its projection.
        self.at_start, self._at_origin = level.value(alone.start), level.value(self.origin)
        slope = float(np.linalg.norm(level.slope(alone.start)))
        self._size = abs(self.at_start) + slope * (1 + float(np.linalg.norm(alone.start)))
        self.duals: Duals | None = None  # Those of the lower end, if it is above the floor.
        self.crossed = False  # Only if a user's function is not convex, or its gradient is wrong.

    @property
    def runs_away(self) -> bool:
        return self.bracket.lower == -math.inf and self._runs_away(self.bracket.upper)

    def fall(self, value: float) -> float:
        """To this value from the origin, or from the start if the origin is about as low."""
        from_origin = self._at_origin - value
        return from_origin if from_origin > LEVEL * abs(value) else self.at_start - value

    def include(self, point: Point, lower: float) -> None:
        """Take in a point that has this level as η, and a bound that was proved elsewhere."""
        if point.inner < self.bracket.upper:
            self.x, self._race.starts = point.x, [point]
        upper = min(point.inner, self.bracket.upper)
        self.bracket = Bracket(
            max(self.bracket.lower, lower if lower <= upper else -math.inf), upper
        )
        self._level.floor = self.bracket.lower

    def tighten(self, tolerance: Tolerance) -> None:
        """Until the bracket is as narrow as that. The points that it sees have this level as η."""
        lower, upper = self.bracket
        if upper - lower <= tolerance(Point(self.x, upper, 0.0)):
            return
        progress = self._race.solve(
            1.0, lambda best: math.inf if self._runs_away(best.inner) else tolerance(best)
        )
        if progress.best.inner < upper:
            self.x, upper, _ = progress.best
        if progress.lower > lower:
            self.duals = progress.guess.duals
        self.crossed |= progress.lower > upper
        self.bracket = Bracket(-math.inf if self.crossed else max(lower, progress.lower), upper)
        self._level.floor = self.bracket.lower
        log.info(
            "%.12g ≤ min %s ≤ %.12g, by %s.",
            self.bracket.lower,
            self._symbol,
            upper,
            progress.solver,
        )

    def _runs_away(self, value: float) -> bool:
        return (
            not self._race.lagrangian.domain.bounded
            and value < self.at_start - RUNAWAY * self._size
        )
