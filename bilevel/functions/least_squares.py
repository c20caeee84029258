"""The squared residual of a linear system."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bilevel.arrays import Vector, as_vector, dot
from bilevel.errors import InputError
from bilevel.functions.base import Bounds, Norm, Objective
from bilevel.functions.quadratic import Quadratic
from bilevel.operators import MatrixFree, Operator, Sparse, as_operator


class LeastSquares(Objective):
    """‖Ax − b‖²/2.

    A dense A is searched for sparse, low-rank or Toeplitz structure, unless `structure` is off.
    """

    quadratic = True

    def __init__(self, A: Any, b: ArrayLike, *, structure: bool = True) -> None:
        self.A = as_operator("A", A, structure=structure)
        self.b = as_vector("b", b)
        self.terms, self.dimension = self.A.shape
        if len(self.b) != self.terms:
            raise InputError(f"A has {self.terms} rows, but b has {len(self.b)} entries")
        self._operator, self._target, self._rest = self.A.compress(self.b)

    @property
    def smoothness(self) -> float:
        return self.A.norm**2

    @cached_property
    def strong_convexity(self) -> float:
        rows, columns = self._operator.shape
        return 0.0 if rows < columns else self._curvature.strong_convexity

    def solve_hessian(self, v: Vector) -> Vector:
        return self._curvature.solve_hessian(v)

    def _value(self, x: Vector) -> float:
        residual = self._operator.forward(x) - self._target
        return (dot(residual, residual) + self._rest) / 2

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        residual = self._operator.forward(x) - self._target
        return (dot(residual, residual) + self._rest) / 2, self._operator.backward(residual)

    def _prepare(self) -> None:
        _ = self.A.norm

    def _bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        gain = self.A.norm if norm == 2 else self.A.column_norm
        residual = gain * radius + float(np.linalg.norm(self.b))
        return Bounds(residual**2 / 2, gain * residual, gain**2)

    def _part(self, terms: slice) -> Objective:
        return LeastSquares(self.A.rows(terms), self.b[terms])

    @cached_property
    def _curvature(self) -> Quadratic:
        return Quadratic(_gram(self._operator))


def _gram(A: Operator) -> Operator:
    if isinstance(A, Sparse):
        return Sparse(A.matrix.T @ A.matrix)

    def product(x: Vector) -> Vector:
        return A.backward(A.forward(x))

    return MatrixFree((A.shape[1], A.shape[1]), product, product)
