"""The squared residual of a linear system."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.duality import Interval, Piece
from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.model.functions.one_pass import Sweep, sweep
from bilevel.model.operators import as_operator, symmetric
from bilevel.model.operators.algebra import is_identity
from bilevel.model.operators.base import Selection
from bilevel.support.arrays import Vector, as_vector, dot
from bilevel.support.errors import InputError
from bilevel.support.labels import agreed_labels, matrix_labels, vector_labels


class LeastSquares(Objective):
    """‖Ax − b‖²/2.

    A dense A is searched for sparse, low-rank or Toeplitz structure, and a tall one is factored,
    unless `structure` is off.

    >>> LeastSquares([[1, 1]], [2])([3, 1])
    2.0
    """

    quadratic = True

    def __init__(self, A: Any, b: ArrayLike, *, structure: bool = True) -> None:
        self.A = as_operator("A", A, structure=structure)
        self.b = as_vector("b", b)
        self.terms, self.dimension = self.A.shape
        if len(self.b) != self.terms:
            raise InputError(f"A has {self.terms} rows, but b has {len(self.b)} entries")
        agreed_labels(matrix_labels("A", A, "rows"), vector_labels("b", b))
        self.variable_labels = matrix_labels("A", A, "columns")
        self.compressed, self._plain = self.A.compress(self.b), is_identity(self.A)

    @property
    def smoothness(self) -> float:
        return self.A.norm**2

    @cached_property
    def strong_convexity(self) -> float:
        if self._original:
            return self._original.strong_convexity
        return symmetric.least_gram_eigenvalue(self.compressed.A)

    def solve_hessian(self, v: Vector) -> Vector:
        return self._inverse(v) if self.strong_convexity else super().solve_hessian(v)

    def pieces(self) -> list[Piece]:
        if self._plain:
            return [Piece(Interval(), b=self.b)]
        A, b, _ = self.compressed
        return [Piece(Interval(), self.A, self.b, light=Piece(Interval(), A, b))]

    def _value(self, x: Vector) -> float:
        A, b, rest = self.compressed
        residual = A.forward(x) - b
        return (dot(residual, residual) + rest) / 2

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        A, b, rest = self.compressed
        if self._sweep and self._sweep.wins:
            value, gradient = self._sweep(x)
            return value + rest / 2, gradient
        residual = A.forward(x) - b
        return (dot(residual, residual) + rest) / 2, A.backward(residual)

    def prepare(self) -> None:
        _ = self.A.norm

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        gain = self.A.norm if norm == 2 else self.A.column_norm
        residual = gain * radius + float(np.linalg.norm(self.b))
        return Bounds(residual**2 / 2, gain * residual, gain**2)

    def _part(self, terms: Selection) -> Objective:
        return LeastSquares(self.A.rows(terms), self.b[terms])

    @cached_property
    def _sweep(self) -> Sweep | None:
        return sweep("squares", self.compressed.A, self.compressed.b)

    @cached_property
    def _inverse(self) -> symmetric.Inverse:
        return symmetric.Inverse(symmetric.gram(self.compressed.A))
