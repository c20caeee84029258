"""What `minimize` is asked for, and what is proved of a point x.

Let l ≤ η* ≤ u be the bracket on the inner optimum, and (λ, d) the lines φ + λη ≥ d. Then

    inner gap = η(x) − l,        excess = φ(x) − max over the lines of (d − λ·η(x)),

and x is certified once

    inner gap ≤ inner_tolerance·(η(mark) − u),        excess ≤ outer_tolerance·|φ(x)|.

The mark is usually the start: see `scale.py`. If it minimises η, or φ* is 0, a right-hand side is
less than rounding error. Then the rounding error at x takes its place. With a level, the first
condition is η(x) ≤ level, and the lines are read at that level.
"""

import math

from bilevel.engine.path.optimum import Optimum
from bilevel.engine.path.path import Path
from bilevel.engine.path.scale import Scale
from bilevel.engine.proof.frontier import Frontier
from bilevel.engine.proof.lagrangian import Point
from bilevel.support.thresholds import SLACK

ROOM = 0.1  # The share of the allowed gap that the bracket on η* must leave for a point to use.
INSIDE = 0.999  # The share of the allowed gap to aim at, so that rounding does not overstep it.


class Goal:
    """It reads the bounds off the inner optimum and the path, as those improve."""

    def __init__(
        self, optimum: Optimum, path: Path, tolerances: tuple[float, float], level: float | None
    ) -> None:
        self.optimum, self.path, self.asked_level = optimum, path, level
        self.inner_tolerance, self.outer_tolerance = tolerances
        self._scale = Scale(path.lagrangian, optimum, path.clock)

    @property
    def level(self) -> float | None:
        """The one asked for, once some point is known to meet it. Until then η is minimised."""
        asked = self.asked_level
        return asked if asked is not None and self.optimum.bracket.upper <= asked else None

    @property
    def contradicted(self) -> bool:
        return self.optimum.crossed or self.path.frontier.contradicted

    def inner_gap(self, point: Point) -> float:
        gap = point.inner - self.optimum.bracket.lower
        return gap * (1 + SLACK) if gap >= 0 else math.inf

    def excess(self, point: Point, frontier: Frontier | None = None) -> float:
        if self.contradicted:
            return math.inf
        level = point.inner if self.level is None else max(self.level, point.inner)
        return (frontier or self.path.frontier).excess(level, point.outer)

    def asked_gap(self, point: Point) -> float:
        least = min(self.optimum.bracket.upper, point.inner)
        return self.inner_tolerance * (self._scale.mark(least).inner - least)

    def asked_excess(self, point: Point) -> float:
        return self.outer_tolerance * abs(point.outer)

    def allowed_gap(self, point: Point) -> float:
        rounding = self._scale.mark(min(self.optimum.bracket.upper, point.inner)).rounding
        if (asked := self.asked_gap(point)) > rounding:
            return asked
        return max(rounding, self.path.lagrangian.inner.resolution(point.x))

    def allowed_excess(self, point: Point) -> float:
        # The origin has no rounding error, but the bound on it has that of the path's points.
        x = point.x if point.x.any() else next(iter(self.path.found.values()), point).x
        return max(self.asked_excess(point), self.path.lagrangian.outer.resolution(x))

    def low_enough(self, point: Point) -> bool:
        if self.level is not None:
            return point.inner <= self.level
        return self.inner_gap(point) <= self.allowed_gap(point)

    def met_by(self, point: Point) -> bool:
        return self.low_enough(point) and self.excess(point) <= self.allowed_excess(point)

    def provable(self, point: Point) -> bool:
        """Whether η* is known well enough for a point like this to be proved low enough."""
        lower, upper = self.optimum.bracket
        return self.level is not None or upper - lower <= (1 - ROOM) * self.allowed_gap(point)

    def span(self, point: Point) -> tuple[float, float]:
        """About η*, and the greatest η that will do near the point, if η* is or gets proved."""
        lower, upper = self.optimum.bracket
        if self.level is not None:
            return max(lower, 2 * upper - max(self.optimum.at_start, self.level)), self.level
        return upper, (lower if self.provable(point) else upper) + INSIDE * self.allowed_gap(point)
