"""What the certificates and their solvers ask of a convex function h(z)."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bilevel.model.duality.minorant import Net, Steps
from bilevel.model.operators import Operator
from bilevel.support.arrays import Vector


class Tangent(NamedTuple):
    """h(z) ≥ constant + ⟨slope, z⟩ + modulus·‖z − centre‖²/2 for all z.

    Each entry of the slope may be off by its `error`.
    """

    constant: float
    slope: Vector
    error: Vector | None = None
    centre: Vector | None = None


class Kinks(NamedTuple):
    """h(z) is the greatest ⟨u, z⟩ − softness·‖u‖²/2 over low ≤ u ≤ high."""

    low: Steps
    high: Steps
    softness: Steps


class Limits(NamedTuple):
    """The z with lower ≤ Mz ≤ upper. No M is the identity."""

    M: Operator | None
    lower: Vector
    upper: Vector


class Model(NamedTuple):
    """Near some z, h is to second order the function of Mz − offset that has these kinks.

    No M is the identity. `dual` is the given dual point in those rows, and NaN where not known.
    """

    kinks: Kinks
    dual: Vector
    M: Any = None
    offset: Steps = 0.0
    exact: bool = True  # Whether it is h itself, at every z.


class Face(NamedTuple):
    """The z at which Mz − offset meets the constraint. No M is the identity."""

    constraint: "Atom"
    M: Any = None
    offset: Steps = 0.0


class Atom:
    """A new one writes `slope`, `upper` and `tangent`. Only the last two must be right.

    For exact solutions it also writes `model`, `face` and `is_subgradient`, of which the last two
    must be right. All else guides the solvers, and may be left out or be rough. A dual point u is
    a slope, except that where `curvature` is a matrix, it is the point that the slope is taken at.
    """

    floor = 0.0  # h is never below this.
    smoothness = math.inf
    modulus = 0.0  # Of strong convexity, if `tangent` gives a centre.
    differentiable = False
    quadratic = False
    separable = False  # A sum over the entries of z, so that each may have a step of its own.
    has_dual = False  # Whether it has `dual_prox`, and its tangents follow a dual point.
    opaque = False  # The user's code, which may be undefined outside the domain.
    exact = True  # Whether it computes in double precision.
    attained = True  # Whether, if it reaches towards its floor along a ray, it gets there.
    net: Net | None = None  # If it is one.
    kinks: Kinks | None = None
    limits: tuple[Vector, Vector] | None = None  # If h is the constraint lower ≤ z ≤ upper.
    paired = False  # Whether h is the sum of the lengths of the pairs (z[i], z[n + i]).

    @property
    def has_dual_prox(self) -> bool:
        """It may have one that is too costly for the solvers behind the certificates."""
        return self.has_dual

    def slope(self, z: Vector) -> Vector:
        """A subgradient."""
        raise NotImplementedError

    def upper(self, z: Vector, error: float) -> float:
        """At least the value at every point within `error` of z."""
        raise NotImplementedError

    def tangent(self, z: Vector, u: Vector | None) -> Tangent:
        """The one of the dual point u, made admissible, or else one that touches at z."""
        raise NotImplementedError

    def dual(self, z: Vector) -> Vector:
        """The dual point whose tangent touches at z."""
        return self.slope(z)

    def dual_prox(self, v: Vector, step: Steps) -> Vector:
        """The minimiser of step·h*(u) + ‖u − v‖²/2."""
        raise NotImplementedError

    def admissible(self, u: Vector) -> Vector:
        """The nearest dual point at which the conjugate h* is finite."""
        return u

    def curvature(self, z: Vector) -> Vector | Operator | None:
        """The Hessian or its diagonal, if it has one and is not better described by `kinks`."""
        return None

    def bend(self, v: Vector) -> Vector:
        """The product of a quadratic's Hessian with v."""
        curvature = self.curvature(v)
        assert curvature is not None
        return curvature.forward(v) if isinstance(curvature, Operator) else curvature * v

    def freedom(self, z: Vector, u: Vector) -> Vector | Operator:
        """How cheaply each entry of u can be moved, in units of curvature."""
        curvature = self.curvature(z)
        return np.zeros_like(z) if curvature is None else curvature

    def moved(self, u: Vector, freedom: Vector | Operator, change: Vector) -> Vector:
        """The dual point whose slope is that of u, plus the freedom times a change of z."""
        return u + (freedom.forward(change) if isinstance(freedom, Operator) else freedom * change)

    def descents(self, size: int) -> "Limits":
        """Directions along which h rises from no point. Some may be left out."""
        return Limits(None, np.zeros(size), np.zeros(size))

    def by_rows(self) -> tuple["Atom", Any]:
        """An atom and a matrix M with h(z) = atom(Mz), if h itself has none of the next three."""
        return self, None

    def model(self, z: Vector, u: Vector) -> Model:
        raise NotImplementedError

    def face(self, z: Vector, u: Vector, margin: Vector) -> Face:
        """All points that have the subgradient u, as z does.

        An entry of u that is within its margin of a limit counts as being there.
        """
        raise NotImplementedError

    def is_subgradient(self, z: Vector, u: Vector, z_error: Vector, u_error: Vector) -> bool:
        """Whether u is one at z, if each entry of the two may move by its error."""
        raise NotImplementedError

    def stretch(self, z: Vector, error: float) -> float | None:
        """A factor on x that may bring h(Ax − b) to its floor, if one is in sight."""
        return None

    def measured(self, points: Sequence[Vector]) -> "Atom":
        """The same, but allowing for any imprecision that it shows among these points."""
        return self

    def cost(self, size: int) -> float:
        """About the seconds that a solver spends on it in an iteration."""
        return 1.5e-5 + 6e-9 * size
