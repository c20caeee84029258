"""Lines under, and points over, the least φ with η at most a given level."""

import math
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from bilevel.support.arrays import Matrix, Vector
from bilevel.support.thresholds import SLACK

Pair = tuple[float, float]


class Bracket(NamedTuple):
    lower: float
    upper: float


@dataclass(frozen=True)
class Frontier:
    """The evidence on a convex, non-increasing curve.

    A line (λ, d) says that φ + λη ≥ d on the domain. A point (level, value) says that some x of
    the domain has η(x) ≤ level and φ(x) ≤ value. φ* is between `floor` and `ceiling`.
    """

    lines: tuple[Pair, ...] = ()
    points: tuple[Pair, ...] = ()
    ceiling: float = math.inf
    floor: float = -math.inf

    def joined(self, lines: Iterable[Pair] = (), points: Iterable[Pair] = ()) -> "Frontier":
        """With more evidence, and without whatever the rest implies."""
        flipped = _lower_hull(_flipped(self.lines), _flipped(lines))
        hull = _lower_hull(list(self.points), points)
        while len(hull) > 1 and hull[-1][1] >= hull[-2][1]:  # Φ never rises.
            hull.pop()
        return replace(self, lines=tuple(_flipped(flipped)), points=tuple(hull))

    @np.errstate(over="ignore")  # At a huge level a steep line is at -inf.
    def lower(self, levels: Vector) -> Vector:
        """The highest line."""
        if not self.lines:
            return np.full(len(levels), -math.inf)
        multipliers, values, corners = self._lines
        # Each line is the highest between two corners. Its neighbours are tried against rounding.
        nearby = np.searchsorted(-corners, -levels)[:, None] + np.arange(-2, 3)
        nearby = nearby.clip(0, len(values) - 1)
        values, drops = values[nearby], levels[:, None] * multipliers[nearby]
        heights: Matrix = values - drops - SLACK * (np.abs(values) + np.abs(drops))
        return np.asarray(heights.max(axis=1))

    def upper(self, levels: Vector) -> Vector:
        """The chords, since a mixture of two points does at least as well at both levels."""
        if not self.points:
            return np.full(len(levels), self.ceiling)
        known, values = self._points
        # Mirrored, so that a chord is measured from its low end and a huge value cannot cancel.
        raised = values + SLACK * np.abs(values)
        chords = np.interp(-levels, -known[::-1], raised[::-1], right=math.inf)
        return np.asarray(np.minimum(chords, self.ceiling))

    def narrowed(self, level: float, floor: float, ceiling: float) -> "Frontier":
        """With these bounds on φ*, unless they contradict the others. η* is at most the level."""
        if ceiling < self.lower(np.array([level]))[0] or floor > self.ceiling:
            return self
        return replace(self, floor=floor, ceiling=min(ceiling, self.ceiling))

    def excess(self, level: float, value: float) -> float:
        """At least how far the value is above the curve at that level."""
        excess = value - float(self.lower(np.array([level]))[0]) + SLACK * abs(value)
        return math.inf if math.isnan(excess) else max(excess, 0.0)

    @cached_property
    def contradicted(self) -> bool:
        """Whether a line passes over a point, which no convex functions allow."""
        levels, values = self._points
        return bool((self.lower(levels) > values).any())

    def corners(self) -> Vector:
        """The levels at which either bound bends. The bracket is widest at one of them."""
        return np.concatenate([self._lines[2], self._points[0]])

    @cached_property
    @np.errstate(all="ignore")
    def _lines(self) -> tuple[Vector, Vector, Vector]:
        multipliers, values = _columns(self.lines)
        return multipliers, values, np.diff(values) / np.diff(multipliers)

    @cached_property
    def _points(self) -> Matrix:
        return _columns(self.points)


def _columns(pairs: tuple[Pair, ...]) -> Matrix:
    return np.fromiter(chain.from_iterable(pairs), np.float64).reshape(-1, 2).T


def _flipped(pairs: Iterable[Pair]) -> list[Pair]:
    return [(x, -y) for x, y in pairs]


def _lower_hull(known: list[Pair], pairs: Iterable[Pair]) -> list[Pair]:
    """The vertices of the convex hull that are seen from below, from left to right.

    `known` is such a hull already, and is walked only where the new pairs may change it.
    """
    new = sorted((float(x), float(y)) for x, y in pairs if math.isfinite(x) and math.isfinite(y))
    if not new:
        return known
    first, last = bisect(known, new[0]), bisect(known, new[-1])
    hull = known[:first]
    for pair in sorted(known[first:last] + new):
        _extend(hull, pair)
    for index in range(last, len(known)):
        if index >= last + 2 and hull[-2:] == known[index - 2 : index]:
            return hull + known[index:]
        _extend(hull, known[index])
    return hull


def _extend(hull: list[Pair], pair: Pair) -> None:
    x, y = pair
    if hull and x == hull[-1][0]:
        return
    while len(hull) > 1:
        (x0, y0), (x1, y1) = hull[-2:]
        if (y1 - y0) * (x - x1) < (y - y1) * (x1 - x0):
            break
        hull.pop()
    hull.append(pair)
