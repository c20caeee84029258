"""Classification losses: sums over the margins y_i⟨a_i, x⟩."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.model.operators import Sparse, as_operator
from bilevel.support.arrays import Vector, as_vector
from bilevel.support.errors import InputError

WORTH_COMPILING = 20_000  # Non-zeros. With fewer, loading Numba costs more than it saves.


class MarginLoss(Objective):
    """The sum of a convex, decreasing, 1-Lipschitz loss of each margin."""

    _kernel: str  # The fused loop in `sparse_kernels`.
    _curvature: float  # The greatest second derivative of the loss.

    def __init__(self, A: Any, y: ArrayLike) -> None:
        self.A = as_operator("A", A)
        self.y = _signs(as_vector("y", y))
        self.terms, self.dimension = self.A.shape
        if len(self.y) != self.terms:
            raise InputError(f"A has {self.terms} rows, but y has {len(self.y)} entries")

    @property
    def smoothness(self) -> float:
        return self._curvature * self.A.norm**2 if self.differentiable else math.inf

    def losses(self, margins: Vector) -> Vector:
        """The loss of each margin."""
        raise NotImplementedError

    def slopes(self, margins: Vector) -> Vector:
        """Its derivative, or a subgradient at a kink."""
        raise NotImplementedError

    def _value(self, x: Vector) -> float:
        return float(self.losses(self.y * self.A.forward(x)).sum())

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        if self._fused is not None:
            return self._fused(x)
        margins = self.y * self.A.forward(x)
        return float(self.losses(margins).sum()), self.A.backward(self.y * self.slopes(margins))

    def prepare(self) -> None:
        _ = self.A.norm
        self._evaluate(np.zeros(self.A.shape[1]))  # Any compilation happens here.

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        gain = self.A.norm if norm == 2 else self.A.column_norm
        slope = gain * math.sqrt(self.terms)
        at_zero = float(self.losses(np.zeros(self.terms)).sum())
        curvature = self._curvature * gain**2 if self.differentiable else math.inf
        return Bounds(at_zero + slope * radius, slope, curvature)

    def _part(self, terms: slice) -> Objective:
        return type(self)(self.A.rows(terms), self.y[terms])

    @cached_property
    def _fused(self) -> Callable[[Vector], tuple[float, Vector]] | None:
        if not isinstance(self.A, Sparse) or self.A.matrix.nnz < WORTH_COMPILING:
            return None
        from bilevel.model.functions import sparse_kernels

        return sparse_kernels.Sweep(self._kernel, self.A.matrix, self.y)


class Hinge(MarginLoss):
    """Σ max(0, 1 − y_i⟨a_i, x⟩), with labels ±1 or 0/1."""

    differentiable = False
    _kernel, _curvature = "hinge", math.inf

    def losses(self, margins: Vector) -> Vector:
        return np.maximum(1 - margins, 0.0)

    def slopes(self, margins: Vector) -> Vector:
        return np.where(margins < 1, -1.0, 0.0)


class Logistic(MarginLoss):
    """Σ log(1 + exp(−y_i⟨a_i, x⟩)), with labels ±1 or 0/1."""

    _kernel, _curvature = "logistic", 0.25

    def losses(self, margins: Vector) -> Vector:
        return np.logaddexp(0.0, -margins)

    def slopes(self, margins: Vector) -> Vector:
        return -np.exp(-np.logaddexp(0.0, margins))


def _signs(labels: Vector) -> Vector:
    found = set(np.unique(labels).tolist())
    if not (found <= {-1.0, 1.0} or found <= {0.0, 1.0}):
        shown = ", ".join(f"{label:g}" for label in sorted(found)[:5])
        raise InputError(f"y must hold the labels -1 and 1, or 0 and 1, but has {shown}")
    return as_vector("y", np.where(labels > 0, 1.0, -1.0))
