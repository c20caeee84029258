"""A convex quadratic form."""

from typing import Any

import numpy as np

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
        if not self.Q.exact:
            noise = float(np.linalg.norm(self.Q.noise))
            self._greatest += noise
        if least < -noise:
            raise InputError(
                f"Q must be symmetric positive semidefinite, but has the eigenvalue {least:.3g}"
            )
        self._least = least - (0.0 if self.Q.exact else noise) if least > noise else 0.0
        self._inverse = symmetric.Inverse(self.Q)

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


def _operator(Q: Any, structure: bool) -> Operator:
    operator = as_operator("Q", Q, symmetric=True)
    if structure and isinstance(operator, Dense) and mostly_zeros(operator.matrix):
        return Sparse(operator.matrix)
    return operator
