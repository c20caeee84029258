"""Classification losses: sums over the margins y_i⟨a_i, x⟩."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.duality import Atom, Face, Interval, Kinks, Limits, Model, Piece, Signs, Tangent
from bilevel.model.duality.minorant import Steps
from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.model.functions.one_pass import Sweep, sweep
from bilevel.model.operators import as_operator
from bilevel.model.operators.base import Selection
from bilevel.support.arrays import Vector, as_vector, norm, rounding
from bilevel.support.errors import InputError
from bilevel.support.labels import agreed_labels, matrix_labels, vector_labels


class MarginLoss(Objective):
    """The sum of a convex, decreasing, 1-Lipschitz loss of each margin."""

    _kernel: str  # Its name in `sweeps`.
    _curvature: float  # The greatest second derivative of the loss.

    def __init__(self, A: Any, y: ArrayLike) -> None:
        self.A = as_operator("A", A)
        self.y = _signs(as_vector("y", y))
        self.terms, self.dimension = self.A.shape
        if len(self.y) != self.terms:
            raise InputError(f"A has {self.terms} rows, but y has {len(self.y)} entries")
        agreed_labels(matrix_labels("A", A, "rows"), vector_labels("y", y))
        self.variable_labels = matrix_labels("A", A, "columns")

    @property
    def smoothness(self) -> float:
        return self._curvature * self.A.norm**2 if self.differentiable else math.inf

    def _losses(self, margins: Vector) -> Vector:
        """The loss of each margin."""
        raise NotImplementedError

    def _slopes(self, margins: Vector) -> Vector:
        """Its derivative, or a subgradient at a kink."""
        raise NotImplementedError

    def _value(self, x: Vector) -> float:
        return float(self._losses(self.y * self.A.forward(x)).sum())

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        if self._sweep and self._sweep.wins:
            return self._sweep(x)
        margins = self.y * self.A.forward(x)
        return float(self._losses(margins).sum()), self.A.backward(self.y * self._slopes(margins))

    def prepare(self) -> None:
        _ = self.A.norm

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        gain = self.A.norm if norm == 2 else self.A.column_norm
        slope = gain * math.sqrt(self.terms)
        at_zero = float(self._losses(np.zeros(self.terms)).sum())
        curvature = self._curvature * gain**2 if self.differentiable else math.inf
        return Bounds(at_zero + slope * radius, slope, curvature)

    def _part(self, terms: Selection) -> Objective:
        return type(self)(self.A.rows(terms), self.y[terms])

    @cached_property
    def _sweep(self) -> Sweep | None:
        return sweep(self._kernel, self.A, self.y)


class Hinge(MarginLoss):
    """Σ max(0, 1 − y_i⟨a_i, x⟩), over the rows a_i of A, with labels y of ±1 or 0/1.

    >>> Hinge([[1], [2]], [1, -1])([0.5])
    2.5
    """

    differentiable = False
    _kernel, _curvature = "hinge", math.inf

    def pieces(self) -> list[Piece]:
        return [Piece(Hinges(self.y), self.A, self.y)]

    def _losses(self, margins: Vector) -> Vector:
        return np.maximum(1 - margins, 0.0)

    def _slopes(self, margins: Vector) -> Vector:
        return np.where(margins < 1, -1.0, 0.0)


class Logistic(MarginLoss):
    """Σ log(1 + exp(−y_i⟨a_i, x⟩)), over the rows a_i of A, with labels y of ±1 or 0/1.

    >>> round(Logistic([[1], [2]], [1, -1])([0]), 4)
    1.3863
    """

    _kernel, _curvature = "logistic", 0.25

    def pieces(self) -> list[Piece]:
        return [Piece(Softplus(self.y), self.A)]

    def _losses(self, margins: Vector) -> Vector:
        return np.logaddexp(0.0, -margins)

    def _slopes(self, margins: Vector) -> Vector:
        return -np.exp(-np.logaddexp(0.0, margins))


class Hinges(Interval):
    """The hinge losses, as a function of Ax − y."""

    def __init__(self, y: Vector) -> None:
        super().__init__(np.minimum(-y, 0.0), np.maximum(-y, 0.0), softness=0)
        self.y = y

    def stretch(self, z: Vector, error: float) -> float | None:
        """A point that separates the classes has no loss at all, once it is long enough."""
        least = 1 + float((self.y * z).min()) - 4 * error
        return 1 / least if 0 < least < 1 else None


class Softplus(Atom):
    """The logistic losses, as a function of Ax. Each is at least entropy(α) − α·margin."""

    smoothness, differentiable, attained = 0.25, True, False
    has_dual_prox = True

    def __init__(self, y: Vector) -> None:
        self.y = y

    def slope(self, z: Vector) -> Vector:
        return np.asarray(-self.y / (1 + np.exp(np.minimum(self.y * z, 700.0))))

    def upper(self, z: Vector, error: float) -> float:
        losses = np.logaddexp(0.0, -self.y * z)
        # At a margin m the slope is less than 1, and than exp(−m).
        steepest = np.exp(np.minimum(error - self.y * z, 0.0))
        total = float(losses.sum()) + error * norm(steepest)
        # A loss that underflows is still not zero.
        return total * (1 + rounding(len(z))) + len(z) * float(np.finfo(np.float64).tiny)

    def tangent(self, z: Vector, u: Vector | None) -> Tangent:
        u = self.slope(z) if u is None else self.admissible(u)
        shares = np.abs(u[(u != 0) & (np.abs(u) < 1)])
        entropy = -float(shares @ np.log(shares) + (1 - shares) @ np.log1p(-shares))
        return Tangent(entropy * (1 - rounding(len(z))), u)

    def dual_prox(self, v: Vector, step: Steps) -> Vector:
        """Newton's method on the logits of the α. From 0, the inflection, it never overshoots."""
        target, logits, shares = -self.y * v, np.zeros(len(v)), np.full(len(v), 0.5)
        for _ in range(100):
            move = (step * logits + shares - target) / (step + shares * (1 - shares))
            logits -= move
            shares = 1 / (1 + np.exp(np.minimum(-logits, 700.0)))
            if (np.abs(move) <= 1e-6 * (1 + np.abs(logits))).all():
                break
        return np.asarray(-self.y * shares)

    def admissible(self, u: Vector) -> Vector:
        return np.asarray(-self.y * (-self.y * u).clip(0.0, 1.0))

    def curvature(self, z: Vector) -> Vector:
        return self.freedom(z, self.slope(z))

    def freedom(self, z: Vector, u: Vector) -> Vector:
        return np.asarray(np.abs(u) * (1 - np.abs(u)))

    def model(self, z: Vector, u: Vector) -> Model:
        """Newton's. Margins are cut to where the curvature cannot underflow."""
        slope, odds = self.slope(z), np.exp(-np.minimum(np.abs(z), 200.0))
        softness = (1 + odds) ** 2 / odds
        return Model(Kinks(-math.inf, math.inf, softness), slope, None, z - softness * slope, False)

    def face(self, z: Vector, u: Vector, margin: Vector) -> Face:
        """It is strictly convex, so all minimisers have the same margins."""
        return Face(Signs(np.zeros(len(z))), None, z)

    def is_subgradient(self, z: Vector, u: Vector, z_error: Vector, u_error: Vector) -> bool:
        error = u_error + rounding(1) * np.abs(u)
        return bool(
            ((self.slope(z - z_error) - error <= u) & (u <= self.slope(z + z_error) + error)).all()
        )

    def descents(self, size: int) -> Limits:
        return Hinges(self.y).descents(size)

    def cost(self, size: int) -> float:
        return 2 * super().cost(size)


def _signs(labels: Vector) -> Vector:
    found = set(np.unique(labels).tolist())
    if not (found <= {-1.0, 1.0} or found <= {0.0, 1.0}):
        shown = ", ".join(f"{label:g}" for label in sorted(found)[:5])
        raise InputError(f"y must hold the labels -1 and 1, or 0 and 1, but has {shown}")
    return as_vector("y", np.where(labels > 0, 1.0, -1.0))
