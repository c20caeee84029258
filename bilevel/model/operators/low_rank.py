"""Matrices whose rank is low to working precision, and how to find their factors."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bilevel.model.operators.algebra import Product
from bilevel.model.operators.base import Compressed, Operator, Selection
from bilevel.model.operators.explicit import Dense
from bilevel.support.arrays import Matrix, Vector, frozen
from bilevel.support.svd import svd
from bilevel.support.thresholds import LOW_RANK_COLUMN_ERROR, LOW_RANK_ERROR

BLOCK = 64


class LowRank(Operator):
    """The product of a tall factor and a wide one."""

    def __init__(self, left: Matrix, right: Matrix) -> None:
        super().__init__((left.shape[0], right.shape[1]))
        self.left, self.right = frozen(left), frozen(right)

    def forward(self, x: Vector) -> Vector:
        return self.left @ (self.right @ x)

    def backward(self, y: Vector) -> Vector:
        return (y @ self.left) @ self.right

    def rows(self, part: Selection) -> Operator:
        if isinstance(part, slice):
            return LowRank(self.left[part], self.right)
        return Product(Dense(self.left[part]), Dense(self.right))  # Which `compress` leaves as is.

    def compress(self, b: Vector) -> Compressed:
        # Both terms are sums of squares, so nothing cancels near the optimum.
        basis, core = self._orthogonal
        inside = b @ basis
        outside = b - basis @ inside
        return Compressed(core, frozen(inside), float(outside @ outside))

    def toarray(self) -> Matrix:
        return self.left @ self.right

    @cached_property
    def norm(self) -> float:
        return self._orthogonal[1].norm

    @cached_property
    def column_norm(self) -> float:
        return self._orthogonal[1].column_norm

    @property
    def cost(self) -> float:
        return 4e-6 + 2.5e-10 * (self.left.size + self.right.size)

    @cached_property
    def _orthogonal(self) -> tuple[Matrix, Dense]:
        basis, triangle = np.linalg.qr(self.left)
        return basis, Dense(triangle @ self.right)


def factor(
    rows: Callable[[NDArray[np.intp]], Matrix], shape: tuple[int, ...], max_rank: int
) -> LowRank | None:
    """Factor a matrix to working precision, or give up once its rank passes `max_rank`.

    `rows(indices)` gives some of its rows. One sweep checks every entry against a growing
    basis of the row space, and never holds more than a block.
    """
    height, width = shape
    basis = np.empty((0, width))
    left = np.zeros((height, max_rank))
    squares, errors = np.zeros(width), np.zeros(width)
    stride = -(-height // BLOCK)
    for offset in range(stride):
        # A block is spread over the whole matrix, so the first finds most of the basis.
        indices = np.arange(offset, height, stride)
        block = rows(indices)
        tolerance = LOW_RANK_ERROR * float(np.linalg.norm(block))
        coefficients, residual = _split(block, basis)
        if np.linalg.norm(residual) > tolerance:
            basis = _extend(basis, residual, tolerance / 2)
            if len(basis) > max_rank:
                return None
            coefficients, residual = _split(block, basis)
        left[indices, : len(basis)] = coefficients
        squares += np.einsum("ij,ij->j", block, block)
        errors += np.einsum("ij,ij->j", residual, residual)
    # A column in tiny units is invisible in the norm, and yet it is somebody's variable.
    if len(basis) == 0 or (errors > LOW_RANK_COLUMN_ERROR**2 * squares).any():
        return None
    return _trim(LowRank(left[:, : len(basis)], basis), np.sqrt(squares))


def _split(block: Matrix, basis: Matrix) -> tuple[Matrix, Matrix]:
    """Coordinates in the basis, and what is left. A second pass removes the first's rounding."""
    coefficients = block @ basis.T
    residual = block - coefficients @ basis
    correction = residual @ basis.T
    return coefficients + correction, residual - correction @ basis


def _extend(basis: Matrix, residual: Matrix, tolerance: float) -> Matrix:
    _, values, directions = svd(residual)
    tails = np.sqrt(np.cumsum(values[::-1] ** 2))[::-1]
    fresh = _split(directions[tails > tolerance], basis)[1]
    return np.vstack([basis, np.linalg.qr(fresh.T)[0].T])


def _trim(operator: LowRank, column_norms: Vector) -> LowRank:
    """Drop the directions that hold only rounding noise, in the norm and in every column."""
    _, values, rotation = svd(operator.left)
    right = rotation @ operator.right
    visible = (values[:, None] * np.abs(right) > LOW_RANK_COLUMN_ERROR * column_norms).any(axis=1)
    keep = visible | (values > LOW_RANK_ERROR / 2 * values[0])
    return LowRank(operator.left @ rotation[keep].T, np.ascontiguousarray(right[keep]))
