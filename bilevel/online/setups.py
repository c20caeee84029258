"""Mirror descent setups: a norm, a Bregman distance V, and the prox step that goes with them."""

import math
from typing import Literal, Protocol, TypeAlias

import numpy as np

from bilevel.model.domains import Domain, Simplex
from bilevel.model.functions.base import Norm
from bilevel.support.arrays import Vector, moved
from bilevel.support.errors import InputError
from bilevel.toolkit.parameters import checked

SetupName: TypeAlias = Literal["euclidean", "entropy"]


class Setup(Protocol):
    norm: Norm  # V_x(y) ≥ ‖y − x‖²/2 in this norm. Gradients are measured in its dual.
    domain: Domain

    def prox(self, x: Vector, direction: Vector, step: float) -> Vector:
        """The minimiser over the domain of V_x(y) + step·⟨direction, y⟩."""

    def distance(self, x: Vector, y: Vector) -> float:
        """V_x(y)."""

    def distance_gradient(self, x: Vector, y: Vector) -> Vector:
        """The gradient of V_x at y, ∇ω(y) − ∇ω(x)."""

    def omega(self, dimension: int) -> float:
        """Ω, with V ≤ Ω²/2 on the whole domain."""


class Euclidean:
    """V_x(y) = ‖y − x‖²/2, for which the prox step is a projection."""

    norm: Norm = 2

    def __init__(self, domain: Domain) -> None:
        self.domain = domain

    def prox(self, x: Vector, direction: Vector, step: float) -> Vector:
        return self.domain.nearest(moved(x, -step, direction))

    def distance(self, x: Vector, y: Vector) -> float:
        return float((y - x) @ (y - x)) / 2

    def distance_gradient(self, x: Vector, y: Vector) -> Vector:
        return y - x

    def omega(self, dimension: int) -> float:
        return self.domain.diameter(dimension)


class Entropy:
    """The simplex with the ℓ1 norm and ω(x) = (1 + δ) Σ (x_i + δ/n) ln(x_i + δ/n).

    The plain entropy (δ = 0) has an unbounded V, which the theorems do not allow, and on a
    long run its weights underflow to a zero that they never leave. The shift cures both, and
    a step differs from multiplicative weights only where weights are as small as δ.
    """

    norm: Norm = 1
    shift = 1e-12  # δ

    def __init__(self) -> None:
        self.domain: Domain = Simplex()

    def prox(self, x: Vector, direction: Vector, step: float) -> Vector:
        floor = self.shift / len(x)
        exponents = np.log(x + floor) - step / (1 + self.shift) * direction
        weights = np.exp(exponents - exponents.max())
        # y = max(scale·weights − floor, 0) must add up to 1. Each count of positive entries
        # gives a candidate for the scale, and the least candidate is the right one.
        counts = np.arange(1, len(x) + 1)
        scale = ((1 + floor * counts) / np.sort(weights)[::-1].cumsum()).min()
        return np.asarray(np.maximum(scale * weights - floor, 0.0))

    def distance(self, x: Vector, y: Vector) -> float:
        return float((y + self.shift / len(x)) @ self.distance_gradient(x, y))

    def distance_gradient(self, x: Vector, y: Vector) -> Vector:
        floor = self.shift / len(x)
        return (1 + self.shift) * np.log((y + floor) / (x + floor))

    def omega(self, dimension: int) -> float:
        return math.sqrt(2 * (1 + self.shift) * math.log1p(dimension / self.shift))


def setup_on(domain: Domain, name: SetupName) -> Setup:
    if not isinstance(domain, Domain):
        raise InputError(f"domain must be a domain such as Ball(1), but is {domain!r}")
    if checked("setup", name, SetupName) == "euclidean":
        return Euclidean(domain)
    if not isinstance(domain, Simplex):
        raise InputError(f"setup 'entropy' needs Simplex(), but domain is {type(domain).__name__}")
    return Entropy()
