"""The problem min φ + λη, and the bounds that a guess at its solution proves."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from bilevel.model.domains import Domain
from bilevel.model.duality import Minorant, Net, Piece
from bilevel.model.functions import Objective
from bilevel.model.problem import Problem, require_problem
from bilevel.support.arrays import EPSILON, Vector, norm
from bilevel.support.errors import InputError

GENEROUS = 1000
Duals = Sequence[Vector | None]  # One for each general piece. None stands for that of x.


class Guess(NamedTuple):
    """What a solver proposes, and about the seconds that this took."""

    x: Vector
    duals: Duals | None = None
    cost: float = 0.0


class Point(NamedTuple):
    """A feasible x with upper bounds on η and φ."""

    x: Vector
    inner: float
    outer: float


class Bound(NamedTuple):
    lower: float  # Proved.
    hope: float  # What would be proved if a minimiser were known to be about as long as x.
    noise: float  # The part of the duality gap that is rounding, and that no solver can close.


class Level:
    """One function. Its `simple` pieces are minimised over the domain by a formula.

    Each of the `general` ones is first replaced by the tangent of a dual point.
    """

    def __init__(self, pieces: list[Piece], domain: Domain, start: Vector) -> None:
        self.pieces, size = pieces, len(start)
        self.floor = sum(piece.atom.floor for piece in self.pieces)  # Of the least value.
        self.general: list[Piece] = []
        self.net, self.simple = Net(), Minorant(0.0, np.zeros(size), np.zeros(size))
        for piece in self.pieces:
            if piece.net is None or (piece.net.l1 and not domain.shrinks):
                self.general.append(piece)
            else:
                self.net = self.net.plus(1.0, piece.net)
                self.simple = self.simple.plus(piece.weight, piece.itself(size))
        self._last: tuple[Vector | None, dict[Piece, Vector]] = None, {}

    @classmethod
    def of(cls, function: Objective, domain: Domain, start: Vector) -> "Level":
        """With the precision of any user's code measured near the start."""
        pieces = function.pieces()
        if any(piece.atom.opaque for piece in pieces):
            steps = np.random.default_rng(0).standard_normal((3, len(start))) / math.sqrt(
                len(start)
            )
            nearby = [start, *(domain.nearest(start + (norm(start) or 1.0) * d) for d in steps)]
            with suppress(ArithmeticError, ValueError):  # It may be undefined there.
                pieces = [piece.measured(nearby) for piece in pieces]
        return cls(pieces, domain, start)

    def value(self, x: Vector) -> float:
        """Up to rounding."""
        return math.fsum(p.weight * p.atom.upper(z, 0.0) for p, z in self.images(x).items())

    def slope(self, x: Vector) -> Vector:
        slopes = (p.weight * p.backward(p.atom.slope(z)) for p, z in self.images(x).items())
        return sum(slopes, np.zeros(len(x)))

    def images(self, x: Vector) -> dict[Piece, Vector]:
        """Ax − b for each piece. Both bounds need them, so those of the last x are kept."""
        if x is not self._last[0]:
            self._last = x, {piece: piece.image(x) for piece in self.pieces}
        return self._last[1]

    def upper(self, x: Vector, reach: float = 0.0) -> float:
        """At least the value within `reach` of x, or of a point that x is a rounding of."""
        return math.fsum(piece.upper(x, z, reach) for piece, z in self.images(x).items())

    def rounding(self, x: Vector, sizes: Vector) -> float:
        """Many times the rounding error of the value at x, if its entries have these sizes.

        What computes in less than double precision earns no such allowance.
        """
        total = 0.0
        for piece, z in self.images(x).items():
            if piece.exact:
                value, blur = piece.atom.upper(z, 0.0), piece.blur(sizes)
                rise = piece.atom.upper(z, GENEROUS * blur) - value + 1e-12 * abs(value)
                total += piece.weight * rise * (20 if piece.atom.opaque else 1)
        return total if math.isfinite(total) else 0.0

    def minorant(self, x: Vector, duals: Duals | None = None) -> Minorant:
        total, images = self.simple, self.images(x)
        for piece, u in zip(self.general, duals or [None] * len(self.general), strict=True):
            total = total.plus(piece.weight, piece.minorant(images[piece], u))
        return total

    def radius(self, value: float, nonnegative: bool) -> float:
        """A bound on ‖x‖₁ where the function is at most `value`."""
        if not math.isfinite(value) or any(piece.atom.floor < 0 for piece in self.pieces):
            return math.inf
        return min((piece.radius(value, nonnegative) for piece in self.pieces), default=math.inf)


class Lagrangian:
    def __init__(self, inner: Level, outer: Level, domain: Domain, start: Vector) -> None:
        self.inner, self.outer, self.domain, self.start = inner, outer, domain, start
        self.size, self.outline = len(start), domain.outline(len(start))
        self.general = [*outer.general, *inner.general]
        self.opaque = any(piece.atom.opaque for piece in self.general)
        # About the seconds of one pass over all pieces and the domain.
        self.cost = 2e-5 + 1e-8 * self.size + domain.cost(self.size)
        self.cost += sum(piece.cost(self.size) for piece in self.general)

    @classmethod
    def of(cls, problem: Problem) -> "Lagrangian":
        require_problem(problem)
        domain, start = problem.domain, problem.start
        inner, outer = (Level.of(f, domain, start) for f in (problem.inner, problem.outer))
        return cls(inner, outer, domain, start)

    def alone(self, level: Level) -> "Lagrangian":
        """The problem of minimising one level, which takes the place of η."""
        return Lagrangian(level, Level([], self.domain, self.start), self.domain, self.start)

    def weights(self, multiplier: float) -> list[float]:
        """Of the general pieces."""
        outer, inner = self.outer.general, self.inner.general
        return [piece.weight for piece in outer] + [multiplier * piece.weight for piece in inner]

    def net(self, multiplier: float) -> Net:
        return self.outer.net.plus(multiplier, self.inner.net)

    def point(self, x: Vector) -> Point:
        x = self.domain.feasible(x)
        try:
            return Point(x, self.inner.upper(x), self.outer.upper(x))
        except InputError:
            raise
        except (ArithmeticError, ValueError):  # A user's logarithm at the boundary, say.
            return Point(x, math.inf, math.inf)

    def resolution(self, level: Level, x: Vector) -> float:
        """Differences of a level near x that are under this are too small to ask a proof of."""
        domain = self.domain
        reach = domain.reach(self.size) if domain.bounded else norm(self.start)
        sizes = x if x.any() else np.full(self.size, reach / math.sqrt(self.size))
        doubt = domain.precision and domain.precision * norm(level.slope(x)) * (reach + norm(x))
        return level.rounding(x, sizes) + doubt

    def stretched(self, point: Point) -> Iterator[Point]:
        """Multiples of the point at which an inner piece may reach its floor."""
        for piece in self.inner.general:
            if factor := piece.atom.stretch(self.inner.images(point.x)[piece], piece.blur(point.x)):
                yield self.point(factor * point.x)

    def duals(self, guess: Guess) -> list[Vector]:
        """With none left out."""
        pairs = zip(self.general, guess.duals or [None] * len(self.general), strict=True)
        return [p.atom.dual(p.image(guess.x)) if u is None else u for p, u in pairs]

    def minorant(self, multiplier: float, guess: Guess) -> Minorant:
        duals, outers = guess.duals or [None] * len(self.general), len(self.outer.general)
        inner = self.inner.minorant(guess.x, duals[outers:])
        return self.outer.minorant(guess.x, duals[:outers]).plus(multiplier, inner)

    def bound(self, multiplier: float, guess: Guess, value: float) -> Bound:
        """On the least φ + λη, given that it is at most `value`."""
        domain, x, minorant = self.domain, guess.x, self.minorant(multiplier, guess)
        length = domain.reach(self.size) if domain.bounded and not minorant.l2 else norm(x)
        doubt = norm(minorant.error) + domain.precision / 10 * norm(minorant.slope)
        noise = minorant.at(x)[1] + doubt * length
        if domain.bounded or minorant.l2:
            lower = domain.least(minorant, x, math.inf)
            return Bound(lower, lower, noise)
        # A minimiser has at most that value, which leaves only so much room for each level.
        nonnegative = self.outline is not None and bool((self.outline.lower >= 0).all())
        value += 4 * EPSILON * abs(value)
        radius = min(
            self.outer.radius(value - multiplier * self.inner.floor, nonnegative),
            self.inner.radius((value - self.outer.floor) / multiplier, nonnegative),
        )
        hoped = min(radius, 2 * float(np.abs(x).sum()) or math.inf)
        return Bound(domain.least(minorant, x, radius), domain.least(minorant, x, hoped), noise)

    def floor(self, multiplier: float) -> float:
        outer, inner = self.outer.floor, multiplier * self.inner.floor
        return outer + inner - 2 * EPSILON * (abs(outer) + abs(inner))
