"""A convex quadratic form."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator

from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.model.operators import Dense, Operator, Sparse, as_operator, symmetric
from bilevel.model.operators.convert import mostly_zeros
from bilevel.support.arrays import Vector
from bilevel.support.errors import InputError


class Quadratic(Objective):
    """xᵀQx/2, for a symmetric positive semidefinite Q.

    A dense Q that is mostly zeros is stored as sparse, unless `structure` is off.
    """

    quadratic = True

    def __init__(self, Q: Any, *, structure: bool = True) -> None:
        self.Q = _operator(Q, structure)
        rows, self.dimension = self.Q.shape
        if rows != self.dimension:
            raise InputError(f"Q must be square, but has shape {self.Q.shape}")
        if not symmetric.is_symmetric(self.Q):
            raise InputError("Q must be symmetric positive semidefinite, but is not symmetric")
        least, self._greatest = symmetric.extreme_eigenvalues(self.Q)
        noise = symmetric.TOLERANCE * abs(self._greatest)
        if least < -noise:
            raise InputError(
                f"Q must be symmetric positive semidefinite, but has the eigenvalue {least:.3g}"
            )
        self._least = least if least > noise else 0.0

    @property
    def smoothness(self) -> float:
        return self._greatest

    @property
    def strong_convexity(self) -> float:
        return self._least

    def solve_hessian(self, v: Vector) -> Vector:
        return self._inverse(v) if self._least else super().solve_hessian(v)

    def _gradient(self, x: Vector) -> Vector:
        return self.Q.forward(x)

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        gradient = self.Q.forward(x)
        return float(x.dot(gradient)) / 2, gradient

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        # From ℓ1 to ℓ∞ the norm is the largest entry, and that lies on the diagonal.
        gain = self._greatest if norm == 2 else float(self.Q.toarray().diagonal().max())
        return Bounds(gain * radius**2 / 2, gain * radius, gain)

    @cached_property
    def _inverse(self) -> Callable[[Vector], Vector]:
        return symmetric.inverse(self.Q)


def _operator(Q: Any, structure: bool) -> Operator:
    if isinstance(Q, LinearOperator) and not isinstance(Q, Operator) and len(set(Q.shape)) == 1:
        # A symmetric operator needs no rmatvec: the probe then tests the symmetry.
        return _self_adjoint(Q)
    operator = as_operator("Q", Q)
    if structure and isinstance(operator, Dense) and mostly_zeros(operator.matrix):
        return Sparse(operator.matrix)
    return operator


def _self_adjoint(Q: Any) -> Operator:
    x, y = np.random.default_rng(0).standard_normal((2, Q.shape[0]))
    image = Q.matvec(x)
    if abs(image @ y - x @ Q.matvec(y)) > 1e-8 * np.linalg.norm(image) * np.linalg.norm(y):
        raise InputError("Q must be symmetric positive semidefinite, but is not symmetric")
    return as_operator("Q", LinearOperator(Q.shape, Q.matvec, Q.matvec, dtype=Q.dtype))
