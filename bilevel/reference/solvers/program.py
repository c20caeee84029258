"""φ + λη on a domain, in the form that the interior-point method works on."""

import math

import numpy as np

from bilevel.model.domains import Ball, L1Ball, Simplex
from bilevel.reference.lagrangian import Lagrangian
from bilevel.reference.minorants import limits
from bilevel.reference.terms import Margins
from bilevel.support.arrays import Matrix, Vector, norm


class Program:
    """Minimise smooth(z) + Σ weight·max(0, row(z)) over the kinks, with all other rows ≤ 0.

    A row is ⟨g, z⟩ − limit. The hinges come first, then the kinks of |z| = 2·max(0, z) − z, then
    the bounds. At most one more constraint couples all variables. z is x, except that on the ℓ1
    ball it holds the positive and the negative part of x, one after the other.

    Slacks and duals are laid out as: one for each row, a second for each kink, and one for the
    coupling constraint if that is an inequality.
    """

    def __init__(self, lagrangian: Lagrangian, multiplier: float) -> None:
        inner, outer, self.domain = lagrangian.inner, lagrangian.outer, lagrangian.domain
        self.multiplier, self.split = multiplier, isinstance(self.domain, L1Ball)
        self.size = len(lagrangian.start) * (1 + self.split)
        self.hinge = inner if isinstance(inner, Margins) and inner.hinge else None
        self.smooth = [(1.0, outer)] + ([] if self.hinge else [(multiplier, inner)])
        self.hinges = len(self.hinge.y) if self.hinge else 0

        lower, self.upper = limits(self.domain, self.size)
        self.lower = np.zeros(self.size) if self.split else lower
        l1 = outer.l1 + multiplier * inner.l1
        kinked = (self.lower < 0) & (l1 > 0)
        self.tilt = np.where(kinked, -l1, l1)
        groups = [np.flatnonzero(m) for m in (kinked, self.lower > -np.inf, self.upper < np.inf)]
        self.columns = np.concatenate(groups)
        self.signs = np.repeat([1.0, -1.0, 1.0], [len(group) for group in groups])
        edges = np.zeros(len(groups[0])), -self.lower[groups[1]], self.upper[groups[2]]
        self.limits = np.concatenate([-np.ones(self.hinges), *edges])
        self.weights = np.repeat([multiplier, 2 * l1], [self.hinges, len(groups[0])])
        self.rows, self.kinks = len(self.limits), len(self.weights)

        # Where Newton's model is not exact, the path has to be followed more closely.
        self.stride = self.domain.radius if isinstance(self.domain, Ball) else math.inf
        logistic = any(isinstance(term, Margins) for _, term in self.smooth)
        self.caution = 0.1 if logistic or self.stride < math.inf else 0.0

    def point(self, z: Vector) -> Vector:
        return z[: self.size // 2] - z[self.size // 2 :] if self.split else z

    def shares(self, dual: Vector) -> Vector | None:
        """The dual point of a hinge loss."""
        return dual[: self.hinges] / self.multiplier if self.hinge else None

    def smooth_part(self, z: Vector) -> tuple[float, Vector]:
        x = self.point(z)
        value, gradient = float(self.tilt @ z), np.zeros_like(x)
        for weight, term in self.smooth:
            part, slope = term.smooth_part(x)
            value, gradient = value + weight * part, gradient + weight * slope
        return value, self._lift(gradient) + self.tilt

    def hessian(self, z: Vector) -> Matrix:
        first, *rest = (weight * term.hessian(self.point(z)) for weight, term in self.smooth)
        return self._lift_matrix(sum(rest, first))

    def forward(self, z: Vector) -> Vector:
        hinges = -self.hinge.margins(self.point(z)) if self.hinge else np.empty(0)
        return np.concatenate([hinges, self.signs * z[self.columns]])

    def backward(self, u: Vector) -> Vector:
        total = self._gather(self.signs * u[self.hinges :])
        if self.hinge:
            total -= self._lift(self.hinge.A.backward(self.hinge.y * u[: self.hinges]))
        return total

    def gram(self, weights: Vector) -> tuple[Matrix | None, Vector]:
        """Σ weight·ggᵀ over the rows: the hinges give a matrix, and the others a diagonal."""
        matrix = self._lift_matrix(self.hinge.gram(weights[: self.hinges])) if self.hinge else None
        return matrix, self._gather(weights[self.hinges :])

    def coupling(self, z: Vector) -> tuple[float, Vector, float]:
        """The value, gradient and curvature of the constraint on all variables."""
        if isinstance(self.domain, Ball):
            return (float(z @ z) - self.domain.radius**2) / 2, z, 1.0
        if isinstance(self.domain, L1Ball | Simplex):
            return float(z.sum()) - self.domain.reach(self.size), np.ones(self.size), 0.0
        return 0.0, np.zeros(self.size), 0.0

    def start(self) -> tuple[Vector, Vector, Vector]:
        """A point well inside, and slacks and duals on the scale of the problem."""
        z = np.clip(0.0, self.lower, self.upper)
        length = self._length(z)
        inset = np.minimum((self.upper - self.lower) / 2, length)
        z = np.clip(z, self.lower + inset, self.upper - inset)
        values = self.forward(z) - self.limits
        room = np.repeat([1.0, length], [self.hinges, self.rows - self.hinges])
        slack = np.concatenate(
            [np.maximum(-values, 0) + room, (np.maximum(values, 0) + room)[: self.kinks]]
        )
        bounds = np.zeros(self.rows - self.kinks)
        force = self.smooth_part(z)[1] + self.backward(np.append(self.weights / 2, bounds))
        push = max(float(np.abs(force).max()), float(np.abs(self.tilt).max())) or 1.0
        dual = np.concatenate([self.weights / 2, bounds + push, self.weights / 2])
        if isinstance(self.domain, Ball | L1Ball):
            spare = -self.coupling(z)[0]
            price = push * (1 if self.split else math.sqrt(self.size) / self.domain.radius)
            slack, dual = np.append(slack, spare), np.append(dual, price)
        return z, slack, dual

    def _length(self, z: Vector) -> float:
        """A guess at the size of an entry of the solution."""
        if isinstance(self.domain, L1Ball | Simplex):
            return self.domain.reach(self.size) / (self.size + 1)
        gradient = self.smooth_part(z)[1]
        curvature = float(gradient @ self.hessian(z) @ gradient)
        cauchy = norm(gradient) ** 3 / curvature if curvature > 0 else 1.0
        return min(cauchy, self.domain.reach(self.size) or 1.0) / math.sqrt(self.size)

    def _gather(self, entries: Vector) -> Vector:
        return np.bincount(self.columns, entries, self.size).astype(np.float64)

    def _lift(self, gradient: Vector) -> Vector:
        return np.concatenate([gradient, -gradient]) if self.split else gradient

    def _lift_matrix(self, matrix: Matrix) -> Matrix:
        return np.block([[matrix, -matrix], [-matrix, matrix]]) if self.split else matrix
