"""What `minimize` is asked for, and what is proved of a point."""

import math

import numpy as np

from bilevel.reference.frontier import SLACK, Frontier
from bilevel.reference.lagrangian import Point
from bilevel.reference.optimum import Optimum
from bilevel.reference.path import Path


class Goal:
    """It reads the bounds off the inner optimum and the path, as those improve."""

    def __init__(
        self, optimum: Optimum, path: Path, tolerances: tuple[float, float], level: float | None
    ) -> None:
        self.optimum, self.path, self.asked_level = optimum, path, level
        self.inner_tolerance, self.outer_tolerance = tolerances
        lagrangian = path.lagrangian
        self._least_gap = lagrangian.resolution(lagrangian.inner, lagrangian.start)
        self._least_excess: tuple[Point | None, float] = None, 0.0  # Of the last point asked about.

    @property
    def level(self) -> float | None:
        """The one asked for, once some point is known to meet it. Until then η is minimised."""
        asked = self.asked_level
        return asked if asked is not None and self.optimum.bracket.upper <= asked else None

    @property
    def contradicted(self) -> bool:
        return self.optimum.crossed or self.path.contradicted

    def inner_gap(self, point: Point) -> float:
        gap = point.inner - self.optimum.bracket.lower
        return gap * (1 + SLACK) if gap >= 0 else math.inf

    def excess(self, point: Point, frontier: Frontier | None = None) -> float:
        if self.contradicted:
            return math.inf
        level = point.inner if self.level is None else max(self.level, point.inner)
        least = float((frontier or self.path.frontier).lower(np.array([level]))[0])
        excess = point.outer - least + SLACK * abs(point.outer)
        return math.inf if math.isnan(excess) else max(excess, 0.0)

    def allowed_gap(self, least: float | None = None) -> float:
        """If η* is at most `least`, which is by default the upper end of its bracket."""
        least = self.optimum.bracket.upper if least is None else least
        return max(self.inner_tolerance * (self.optimum.at_start - least), self._least_gap)

    def allowed_excess(self, point: Point) -> float:
        if point is not self._least_excess[0]:
            lagrangian = self.path.lagrangian
            self._least_excess = point, lagrangian.resolution(lagrangian.outer, point.x)
        return max(self.outer_tolerance * abs(point.outer), self._least_excess[1])

    def needs_floor(self, point: Point) -> bool:
        """Whether an error is above its tolerance, and passes only as rounding."""
        gap = self.inner_tolerance * (self.optimum.at_start - self.optimum.bracket.upper)
        over = self.level is None and self.inner_gap(point) > gap
        return over or self.excess(point) > self.outer_tolerance * abs(point.outer)

    def low_enough(self, point: Point) -> bool:
        if self.level is not None:
            return point.inner <= self.level
        return self.inner_gap(point) <= self.allowed_gap()

    def met_by(self, point: Point) -> bool:
        return self.low_enough(point) and self.excess(point) <= self.allowed_excess(point)

    @property
    def provable(self) -> bool:
        """Whether η* is known well enough for any point to be proved low enough."""
        lower, upper = self.optimum.bracket
        return self.level is not None or upper - lower <= 0.9 * self.allowed_gap()

    @property
    def span(self) -> tuple[float, float]:
        """About η*, and the greatest η that will do, or would if η* had been proved."""
        lower, upper = self.optimum.bracket
        if self.level is not None:
            return max(lower, 2 * upper - max(self.optimum.at_start, self.level)), self.level
        return upper, (lower if self.provable else upper) + 0.999 * self.allowed_gap()
