"""What `minimize` is asked for, and what is proved of a point."""

import math

import numpy as np

from bilevel.reference.frontier import SLACK, Frontier
from bilevel.reference.lagrangian import Point
from bilevel.reference.optimum import Optimum
from bilevel.reference.path import Path

FLOOR = 1e-12  # No error need be below this share of its level's size at the path's landmarks.


class Goal:
    """It reads the bounds off the inner optimum and the path, as those improve."""

    def __init__(
        self, optimum: Optimum, path: Path, tolerances: tuple[float, float], level: float | None
    ) -> None:
        self.optimum, self.path, self.asked_level = optimum, path, level
        self.inner_tolerance, self.outer_tolerance = tolerances

    @property
    def level(self) -> float | None:
        """The one asked for, once some point is known to meet it. Until then η is minimised."""
        asked = self.asked_level
        return asked if asked is not None and self.optimum.bracket.upper <= asked else None

    def inner_gap(self, point: Point) -> float:
        gap = point.inner - self.optimum.bracket.lower
        return gap * (1 + SLACK) if gap >= 0 else math.inf

    def excess(self, point: Point, frontier: Frontier | None = None) -> float:
        if self.path.contradicted or self.optimum.crossed:
            return math.inf
        level = point.inner if self.level is None else max(self.level, point.inner)
        least = float((frontier or self.path.frontier).lower(np.array([level]))[0])
        excess = point.outer - least + SLACK * abs(point.outer)
        return math.inf if math.isnan(excess) else max(excess, 0.0)

    def allowed_gap(self, least: float | None = None) -> float:
        """If η* is at most `least`, which is by default the upper end of its bracket."""
        least = self.optimum.bracket.upper if least is None else least
        floor = FLOOR * max(float(self.path.sizes[0]), abs(least))
        return max(self.inner_tolerance * (self.optimum.at_start - least), floor)

    def allowed_excess(self, point: Point) -> float:
        return max(self.outer_tolerance * abs(point.outer), FLOOR * float(self.path.sizes[1]))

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
