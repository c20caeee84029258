"""What every domain offers, and the whole space."""

import math

from numpy.typing import ArrayLike

from bilevel.support.arrays import Vector, as_point, norm
from bilevel.support.errors import NotApplicable


class Domain:
    """A closed convex set with a cheap Euclidean projection."""

    dimension: int | None = None  # None fits any.
    bounded: bool = True

    def project(self, x: ArrayLike) -> Vector:
        """The nearest point of the set. It may be `x` itself, and `x` is never changed."""
        return self.nearest(as_point(x, self.dimension))

    def minimize_linear(self, slope: Vector) -> Vector:
        """A point of a bounded set at which ⟨slope, ·⟩ is least."""
        raise NotApplicable("needs a bounded domain")

    def diameter(self, dimension: int) -> float:
        return 2 * self.reach(dimension)

    def reach(self, dimension: int) -> float:
        """The greatest Euclidean norm of a point of the set."""
        return math.inf

    def contains(self, x: Vector) -> bool:
        """Whether x is in the set, up to the rounding that a long mean collects."""
        return norm(x - self.nearest(x)) <= 1e-9 * max(norm(x), 1.0)

    def nearest(self, x: Vector) -> Vector:
        """`project` without its checks, which is what a subclass writes."""
        raise NotImplementedError


class Reals(Domain):
    """The whole space."""

    bounded = False

    def nearest(self, x: Vector) -> Vector:
        return x
