"""One term of a function: weight·atom(Ax − b)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bilevel.model.duality.atom import Atom
from bilevel.model.duality.minorant import Minorant, Net
from bilevel.model.operators import Operator
from bilevel.model.operators.algebra import Product
from bilevel.model.operators.symmetric import DENSE_ORDER
from bilevel.support.arrays import EPSILON, Vector, norm, rounding
from bilevel.support.svd import singular_values
from bilevel.support.thresholds import EXTENT_MARGIN


@dataclass(frozen=True, eq=False)
class Piece:
    """No A is the identity, and no b is zero. Methods that take z want `image(x)`."""

    atom: Atom
    A: Operator | None = None
    b: Vector | None = None
    weight: float = 1.0
    light: "Piece | None" = None  # The same up to a constant and its weight, with a cheaper A.
    doubt: float = 0.0  # How far b may be from what it stands for.

    def times(self, factor: float) -> "Piece":
        return replace(self, weight=factor * self.weight)

    def of(self, A: Operator | None, b: Vector | None) -> "Piece":
        """x ↦ this piece at Ax − b."""
        offset, doubt = self.b, self.doubt
        if b is not None:
            offset = -self.image(-b)
            if self.A is not None or self.b is not None:
                doubt += self.error(b) + EPSILON * norm(offset)
        return Piece(self.atom, _product(self.A, A), offset, self.weight, doubt=doubt)

    def through(self, M: Operator | None) -> Operator | None:
        """MA. None is the identity."""
        return _product(M, self.A)

    def measured(self, points: Sequence[Vector]) -> "Piece":
        if not self.atom.opaque:
            return self
        return replace(self, atom=self.atom.measured([self.image(x) for x in points]))

    @property
    def net(self) -> Net | None:
        """If the piece is one, with its weight."""
        net = self.atom.net
        if net is None or self.A is not None or (net.l1 and self.b is not None) or self.doubt:
            return None
        if self.b is not None:
            net = replace(net, slope=net.slope - net.l2 * self.b)
        return Net().plus(self.weight, net)

    @property
    def exact(self) -> bool:
        return self.atom.exact and (self.A is None or self.A.exact)

    def rows(self, dimension: int) -> int:
        return dimension if self.A is None else int(self.A.shape[0])

    def cost(self, dimension: int) -> float:
        """About the seconds of a product each way, with the work on the atom."""
        return self.atom.cost(self.rows(dimension)) + (0.0 if self.A is None else 2 * self.A.cost)

    def forward(self, x: Vector) -> Vector:
        return x if self.A is None else self.A.forward(x)

    def backward(self, u: Vector) -> Vector:
        return u if self.A is None else self.A.backward(u)

    def image(self, x: Vector) -> Vector:
        return self.forward(x) if self.b is None else self.forward(x) - self.b

    def error(self, x: Vector) -> float:
        """How far the computed image may be from that of a point which x is a rounding of."""
        if self.A is not None:
            return self.A.error(x) + self.doubt
        slope = np.abs(self.atom.net.slope if self.atom.net else 0.0)
        # Only the part of an error that lies along a linear function's slope counts.
        size = float(slope @ np.abs(x)) / norm(slope) if slope.any() else norm(x)
        return 4 * EPSILON * size + self.doubt

    def upper(self, x: Vector, z: Vector, reach: float = 0.0) -> float:
        """At least the value at every point within `reach` of x."""
        if reach and self.A is not None:
            reach *= self.A.norm + norm(self.A.noise)
        value = self.weight * self.atom.upper(z, self.error(x) + reach)
        return value + 2 * EPSILON * abs(value)

    def minorant(self, z: Vector, u: Vector | None) -> Minorant:
        """Without the weight. It has the dual point u as its slope, or else touches at z."""
        A, atom = self.A, self.atom
        constant, slope, error, centre = atom.tangent(z, u)
        if self.b is not None:
            doubt = rounding(len(z)) * np.abs(slope) + (0.0 if error is None else error)
            constant -= float(slope @ self.b + doubt @ np.abs(self.b)) + self.doubt * norm(slope)
        if A is None:
            error = np.zeros_like(slope) if error is None else error
        else:
            error = A.noise * norm(slope) + (0.0 if error is None else A.norm * norm(error))
        minorant = Minorant(constant, self.backward(slope), error, sharp=self.exact)
        if centre is None or not atom.modulus or A is not None or self.doubt:
            return minorant
        centre = centre if self.b is None else centre + self.b
        # The sum was rounded, which tilts the bowl.
        tilt = np.zeros_like(centre) if self.b is None else EPSILON * np.abs(centre)
        bowl = Minorant(-float(tilt @ np.abs(centre)), 0 * tilt, tilt, l2=1.0, centre=centre)
        return minorant.plus(atom.modulus, bowl)

    def itself(self, dimension: int) -> Minorant:
        """Without the weight. A piece that is a `net` is its own minorant."""
        net, zero = self.atom.net, np.zeros(dimension)
        assert net is not None
        b = zero if self.b is None else self.b
        slope = zero + net.slope
        constant = -float(slope @ b) - rounding(dimension) * float(np.abs(slope) @ np.abs(b))
        return Minorant(constant, slope, zero, net.l1, net.l2, b)

    def radius(self, level: float, nonnegative: bool) -> float:
        """A bound on ‖x‖₁ where the piece is at most `level`, and x ≥ 0 if `nonnegative`."""
        net, level = self.atom.net, max(level, 0.0) / self.weight
        if net is None or not (net.l1 or net.l2):
            return math.inf
        b = np.zeros(1) if self.b is None else self.b
        if self.A is None:
            return (level / net.l1 + float(np.abs(b).sum())) * EXTENT_MARGIN if net.l1 else math.inf
        residual = level / net.l1 if net.l1 else math.sqrt(2 * level / net.l2)
        gain = max(self._leaning if nonnegative else 0.0, self._least_gain)
        return (residual + norm(b) + self.doubt) / gain * EXTENT_MARGIN if gain > 0 else math.inf

    @cached_property
    def _leaning(self) -> float:
        """At most ‖Ax‖/‖x‖₁ for x ≥ 0. If all columns lean one way, they cannot cancel."""
        assert self.A is not None
        w = self.A.forward(np.ones(self.A.shape[1]))
        return float((self.A.backward(w) / norm(w) - self.A.noise).min()) if w.any() else 0.0

    @cached_property
    def _least_gain(self) -> float:
        """At most ‖Ax‖/‖x‖₁. It is worth a factorisation only where nothing else would do."""
        A = self.A
        if A is None or A.exact or not A.shape[1] <= min(A.shape[0], DENSE_ORDER):
            return 0.0
        least = float(singular_values(A.toarray())[-1])
        return (least - norm(A.noise)) / math.sqrt(A.shape[1])


def _product(left: Operator | None, right: Operator | None) -> Operator | None:
    return right if left is None else left if right is None else Product(left, right)
