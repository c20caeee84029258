"""The minimisers of φ + λη for any λ that is asked for, and the frontier that they enclose."""

import logging
import math

import numpy as np

from bilevel.engine.path import shortcuts
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.progress import Progress, Tolerance
from bilevel.engine.path.race import Race
from bilevel.engine.path.working_set import with_working_sets
from bilevel.engine.proof.frontier import Frontier
from bilevel.engine.proof.lagrangian import Lagrangian, Point

log = logging.getLogger(__name__)
HEADING = f"{'λ':>10} {'η':>16} {'φ':>16} {'duality gap':>12} {'work, s':>8}  solver"
CLEAR = 1000  # A change of so many resolutions of a level is surely no rounding error.


class Path:
    """The engine under `certify`, which sweeps over λ, and `minimize`, which seeks one."""

    def __init__(self, lagrangian: Lagrangian, clock: Clock, base: float) -> None:
        """`base` is about η*."""
        self.lagrangian, self.clock = lagrangian, clock
        self.race = Race(lagrangian, clock, with_working_sets(lagrangian))
        self.found: dict[float, Point] = {}  # The best point for each λ.
        self.frontier = Frontier().joined([(0.0, lagrangian.outer.floor)])
        self.zero = 0.0  # Values of φ up to this have been seen to be rounding error.
        # The origin, the start and steps from them show the problem's scales.
        starts = [lagrangian.point(x) for x in (np.zeros(lagrangian.size), lagrangian.start)]
        if np.array_equal(starts[0].x, starts[1].x):
            starts.pop()
        steps = [
            (point, shortcuts.polyak_step(lagrangian, level, point, goal))
            for point in filter(_finite, starts)
            for level, goal in ((lagrangian.inner, base), (lagrangian.outer, 0.0))
        ]
        self.first_points = list(filter(_finite, [*starts, *(after for _, after in steps)]))
        slopes = (self._slope(*step) for step in steps if _finite(step[1]))
        self.first_multiplier = next(filter(None, slopes), 1.0)
        self.race.starts = list(filter(_finite, starts))
        self.add(self.first_points)

    def add(self, points: list[Point]) -> None:
        self.frontier = self.frontier.joined(points=[(p.inner, p.outer) for p in points])
        for point in filter(_finite, points):
            if abs(point.outer) <= (resolution := self.lagrangian.outer.resolution(point.x)):
                self.zero = max(self.zero, resolution)

    def solve(self, multiplier: float, tolerance: Tolerance) -> Progress:
        if not self.found:
            log.info(HEADING)
        progress = self.race.solve(multiplier, tolerance)
        self.frontier = self.frontier.joined([(multiplier, progress.lower)], progress.pairs)
        self.found[multiplier] = best = progress.best
        self.add([best, *shortcuts.with_zeros(self.lagrangian, best)])
        row = multiplier, best.inner, best.outer, progress.gap, self.clock.work, progress.solver
        log.info(
            "%10.3e %16.9e %16.9e %12.2e %8.2f  %s%s",
            *row,
            "" if progress.closed else ", unfinished",
        )
        return progress

    def _slope(self, before: Point, after: Point) -> float:
        """The change of φ for each unit by which η changes, or 0 if either is only rounding."""
        inner, outer = abs(before.inner - after.inner), abs(before.outer - after.outer)
        changes = (inner, self.lagrangian.inner), (outer, self.lagrangian.outer)
        real = all(change > CLEAR * level.resolution(after.x) for change, level in changes)
        return outer / inner if real else 0.0


def _finite(point: Point) -> bool:
    return math.isfinite(point.inner + point.outer)
