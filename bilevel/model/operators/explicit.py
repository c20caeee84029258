"""Matrices stored entry by entry."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, sparse

from bilevel.model.operators.base import Operator
from bilevel.support.arrays import Matrix, Vector

NARROW = 8  # The widest half-band for which storage by diagonals is chosen.


class Dense(Operator):
    def __init__(self, matrix: Matrix) -> None:
        super().__init__(matrix.shape)
        self.matrix = matrix

    def forward(self, x: Vector) -> Vector:
        return self.matrix.dot(x)  # type: ignore[no-any-return]

    def backward(self, y: Vector) -> Vector:
        return y.dot(self.matrix)  # type: ignore[no-any-return]

    def rows(self, part: slice) -> Operator:
        return Dense(self.matrix[part])

    def toarray(self) -> Matrix:
        return self.matrix

    @cached_property
    def column_norm(self) -> float:
        return float(np.linalg.norm(self.matrix, axis=0).max())


class Sparse(Operator):
    """Compressed rows. A narrow band is multiplied by diagonals, which is faster."""

    def __init__(self, matrix: Any) -> None:
        super().__init__(matrix.shape)
        self.matrix = sparse.csr_array(matrix)
        stored = self.matrix.todia() if self.bandwidth <= NARROW else self.matrix
        self._forward, self._backward = _product(stored), _product(stored.T)

    @cached_property
    def bandwidth(self) -> int:
        """The greatest distance of a stored entry from the diagonal."""
        entries = self.matrix.tocoo()
        return int(np.abs(entries.row - entries.col).max(initial=0))

    def forward(self, x: Vector) -> Vector:
        return self._forward(x)

    def backward(self, y: Vector) -> Vector:
        return self._backward(y)

    def rows(self, part: slice) -> Operator:
        return Sparse(self.matrix[part])

    def toarray(self) -> Matrix:
        return np.asarray(self.matrix.toarray())

    @cached_property
    def norm(self) -> float:
        if self.bandwidth > NARROW:
            return super().norm
        # Differences and their kin have crowded spectra, on which Lanczos crawls.
        return math.sqrt(max(Sparse(self.matrix.T @ self.matrix).eigenvalue(-1), 0.0))

    def eigenvalue(self, index: int) -> float:
        """Of a symmetric band, counted upwards from 0 or downwards from −1."""
        offsets = range(self.bandwidth, -1, -1)
        band = np.array([np.pad(self.matrix.diagonal(k), (k, 0)) for k in offsets])
        position = index % self.shape[0]
        return float(linalg.eigvals_banded(band, select="i", select_range=(position, position))[0])

    @cached_property
    def column_norm(self) -> float:
        return float(np.sqrt(self.matrix.power(2).sum(axis=0).max()))


def _product(matrix: Any) -> Callable[[Vector], Vector]:
    """A tridiagonal matrix that is constant but for its corners, as DᵀD is, is a short filter."""
    order = matrix.shape[0]
    if matrix.format != "dia" or matrix.shape[1] != order or order < 3:
        return matrix.__matmul__  # type: ignore[no-any-return]
    below, middle, above = (matrix.diagonal(k) for k in (-1, 0, 1))
    if np.abs(matrix.offsets).max(initial=0) > 1 or any(map(np.ptp, (below, middle[1:-1], above))):
        return matrix.__matmul__  # type: ignore[no-any-return]
    stencil = np.array([below[0], middle[1], above[0]])
    first, last = float(middle[0]), float(middle[-1])
    left, _, right = stencil.tolist()

    def filtered(x: Vector) -> Vector:
        y = np.correlate(x, stencil, "same")
        y[0], y[-1] = first * x[0] + right * x[1], left * x[-2] + last * x[-1]
        return y

    return filtered
