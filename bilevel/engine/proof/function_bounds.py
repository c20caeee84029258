"""One of the two functions, bounded from above at a point and from below by a minorant."""

import logging
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bilevel.model.domains import Domain
from bilevel.model.duality import Minorant, Net, Piece
from bilevel.model.functions import Objective
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector, norm
from bilevel.support.thresholds import ROUNDINGS, USERS_CODE, VALUE_SHARE

log = logging.getLogger(__name__)
Duals = Sequence[Vector | None]  # One for each general piece. None stands for that of x.


class Level:
    """Its `simple` pieces are minimised over the domain by a formula.

    Each of the `general` ones is first replaced by the tangent of a dual point.
    """

    def __init__(self, pieces: list[Piece], domain: Domain, size: int) -> None:
        self.pieces, self.domain, self.size = pieces, domain, size
        self.floor = sum(piece.atom.floor for piece in self.pieces)  # Of the least value.
        self.general: list[Piece] = []
        self.net, self.simple = Net(), Minorant(0.0, np.zeros(size), np.zeros(size))
        for piece in self.pieces:
            if piece.net is None or (piece.net.l1 and not domain.shrinks):
                self.general.append(piece)
            else:
                self.net = self.net.plus(1.0, piece.net)
                self.simple = self.simple.plus(piece.weight, piece.itself(size))
        self._images: tuple[Vector | None, dict[Piece, Vector]] = None, {}
        self._resolution: tuple[Vector | None, float] = None, 0.0

    @classmethod
    def of(cls, function: Objective, problem: Problem, domain: Domain) -> "Level":
        """With the precision of any user's code measured near the start."""
        pieces, size = function.pieces(), problem.dimension
        if any(piece.atom.opaque for piece in pieces):
            start = problem.start
            steps = np.random.default_rng(0).standard_normal((3, size)) / math.sqrt(size)
            nearby = [start, *(domain.nearest(start + (norm(start) or 1.0) * d) for d in steps)]
            try:
                pieces = [piece.measured(nearby) for piece in pieces]
            except ArithmeticError as error:  # It may be undefined there.
                log.info("The precision of a Function is not measured, since it gives %r.", error)
        return cls(pieces, domain, size)

    @property
    def sole_squares(self) -> Piece | None:
        """Its one piece, if that is ‖Ax − b‖² up to a factor."""
        if len(self.pieces) != 1 or (piece := self.pieces[0]).A is None:
            return None
        return piece if piece.atom.net is not None and piece.atom.net.l2 else None

    @cached_property
    def columns(self) -> Vector:
        """How strongly it depends on each variable: the lengths of its columns, but none is 0."""
        lengths = (piece.A.column_lengths for piece in self.pieces if piece.A is not None)
        total = sum(lengths, np.zeros(self.size))
        return np.where(total > 0, total, total[total > 0].min() if total.any() else 1.0)

    def images(self, x: Vector) -> dict[Piece, Vector]:
        """Ax − b for each piece. Both bounds need them, so those of the last x are kept."""
        if x is not self._images[0]:
            self._images = x, {piece: piece.image(x) for piece in self.pieces}
        return self._images[1]

    def value(self, x: Vector) -> float:
        """Up to rounding."""
        return math.fsum(p.weight * p.atom.upper(z, 0.0) for p, z in self.images(x).items())

    def slope(self, x: Vector) -> Vector:
        slopes = (p.weight * p.backward(p.atom.slope(z)) for p, z in self.images(x).items())
        return sum(slopes, np.zeros(len(x)))

    def upper(self, x: Vector, reach: float = 0.0) -> float:
        """At least the value within `reach` of x, or of a point that x is a rounding of."""
        return math.fsum(piece.upper(x, z, reach) for piece, z in self.images(x).items())

    def resolution(self, x: Vector) -> float:
        """Many times the rounding error of the value at x. No smaller difference needs a proof.

        It depends on x alone, and not on the size of the domain. What computes in less than
        double precision earns no such allowance.
        """
        if x is not self._resolution[0]:
            precision = self.domain.precision
            total = precision * norm(self.slope(x)) * norm(x) if precision else 0.0
            for piece, z in self.images(x).items():
                if piece.exact:
                    value = piece.atom.upper(z, 0.0)
                    rise = piece.atom.upper(z, ROUNDINGS * piece.error(x)) - value
                    factor = USERS_CODE if piece.atom.opaque else 1
                    total += factor * piece.weight * (rise + VALUE_SHARE * abs(value))
            self._resolution = x, total if math.isfinite(total) else 0.0
        return self._resolution[1]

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
