"""The problem min φ + λη, and the bounds that a guess at its solution proves."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bilevel.model.domains import Domain
from bilevel.reference.minorants import feasible
from bilevel.reference.terms import Margins, Term
from bilevel.support.arrays import Vector


class Guess(NamedTuple):
    """A point, and a dual point of η if the solver has a better one than the gradient gives."""

    x: Vector
    dual: Vector | None = None


class Point(NamedTuple):
    """A feasible x with upper bounds on η and φ."""

    x: Vector
    inner: float
    outer: float


Solver = Callable[[float], Iterator[Guess]]  # From λ to finitely many, ever better guesses.


@dataclass(frozen=True)
class Lagrangian:
    inner: Term
    outer: Term
    domain: Domain
    start: Vector

    def point(self, x: Vector) -> Point:
        x = feasible(self.domain, x)
        try:
            return Point(x, self.inner.upper(x), self.outer.upper(x))
        except (ArithmeticError, ValueError):  # A user's logarithm at the boundary, say.
            return Point(x, math.inf, math.inf)

    def points(self, guess: Guess) -> Iterator[Point]:
        point = self.point(guess.x)
        yield point
        # A point that separates the classes has no hinge loss at all, once it is long enough.
        if isinstance(self.inner, Margins) and self.inner.hinge and 0 < point.inner < 1:
            least = float(self.inner.margins(point.x).min()) - 4 * self.inner.blur(point.x)
            if least > 0:
                yield self.point(point.x / least)

    def bound(self, multiplier: float, guess: Guess, value: float) -> float:
        """A lower bound on the least φ + λη, given that it is at most `value`."""
        x = self.domain.project(guess.x)
        minorant = self.outer.curved_minorant(x)
        minorant = minorant.plus(multiplier, self.inner.minorant(x, guess.dual))
        # A minimiser has at most that value, which leaves only so much room for each part.
        radius = min(
            self.outer.radius(value - multiplier * self.inner.floor, self.domain),
            self.inner.radius((value - self.outer.floor) / multiplier, self.domain),
        )
        return minorant.least(self.domain, x, radius)

    def search(
        self, multiplier: float, guesses: Iterator[Guess], tolerance: Callable[[Point], float]
    ) -> tuple[float, list[Point]]:
        """The best lower bound and all points, the best first, until the two are close enough."""

        def value(point: Point) -> float:
            return point.outer + multiplier * point.inner

        lower = self.outer.floor + multiplier * self.inner.floor
        points: list[Point] = []
        try:
            for guess in guesses:
                if not np.isfinite(guess.x).all():
                    break
                points += [point for point in self.points(guess) if math.isfinite(value(point))]
                if not points:
                    continue
                best = min(points, key=value)
                bound = self.bound(multiplier, guess, value(best))
                lower = max(lower, bound) if math.isfinite(bound) else lower
                if value(best) - lower <= tolerance(best):
                    break
        except (ArithmeticError, ValueError):
            pass  # A solver that breaks down leaves what it has proved so far.
        return lower, sorted(points, key=value)
