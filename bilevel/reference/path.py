"""The minimisers of φ + λη for any λ that is asked for, and the frontier that they enclose."""

import math

import numpy as np

from bilevel.reference.clock import Clock
from bilevel.reference.frontier import Frontier
from bilevel.reference.lagrangian import Lagrangian, Point
from bilevel.reference.race import Evidence, Race, Tolerance
from bilevel.reference.working_set import with_working_sets
from bilevel.support.arrays import dot


class Path:
    """The engine under `certify`, which sweeps over λ, and `minimize`, which seeks one."""

    def __init__(self, lagrangian: Lagrangian, clock: Clock, base: float) -> None:
        """`base` is about η*."""
        self.lagrangian, self.clock = lagrangian, clock
        self.race = Race(lagrangian, clock, with_working_sets(lagrangian))
        self.found: dict[float, Point] = {}  # The best point for each λ.
        # Cheap points that show the problem's scales: the start, the origin, and steps from them.
        starts = [lagrangian.point(x) for x in (np.zeros(lagrangian.size), lagrangian.start)]
        steps = []
        for point in filter(_finite, starts):
            steps += [(point, self._step(point, 0, base)), (point, self._step(point, 1, 0.0))]
        self.landmarks = list(filter(_finite, [*starts, *(after for _, after in steps)]))
        ratios = (self._ratio(*step) for step in steps if _finite(step[1]))
        self.first_multiplier = next(filter(None, ratios), 1.0)
        pairs = [(point.inner, point.outer) for point in self.landmarks]
        self.frontier = Frontier().joined([(0.0, lagrangian.outer.floor)], pairs)

    def solve(self, multiplier: float, tolerance: Tolerance) -> Evidence:
        evidence = self.race.solve(multiplier, tolerance)
        self.frontier = self.frontier.joined([(multiplier, evidence.lower)], evidence.pairs)
        self.found[multiplier] = evidence.best
        return evidence

    @property
    def contradicted(self) -> bool:
        """Whether a line passes over a point, which no convex functions allow."""
        levels, values = np.reshape(self.frontier.points, (-1, 2)).T
        return bool((self.frontier.lower(levels) > values).any())

    def _ratio(self, before: Point, after: Point) -> float:
        """The change of φ for each unit by which η changes, or 0 if either is only rounding."""
        lagrangian = self.lagrangian
        inner, outer = abs(before.inner - after.inner), abs(before.outer - after.outer)
        changes = (inner, lagrangian.inner), (outer, lagrangian.outer)
        real = all(change > 1e3 * lagrangian.resolution(f, after.x) for change, f in changes)
        return outer / inner if real else 0.0

    def _step(self, point: Point, index: int, goal: float) -> Point:
        """Polyak's step on one level, to where its tangent reaches the goal."""
        level = (self.lagrangian.inner, self.lagrangian.outer)[index]
        value, slope = level.value(point.x), level.slope(point.x)
        length = abs(value - goal) / (dot(slope, slope) or math.inf)
        if not math.isfinite(length):
            return point
        return self.lagrangian.point(point.x - length * slope)


def _finite(point: Point) -> bool:
    return math.isfinite(point.inner + point.outer)
