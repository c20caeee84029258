"""Matrices stored entry by entry."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg, sparse

from bilevel.model.operators.base import Compressed, MatrixFree, Operator, Selection
from bilevel.support.arrays import Matrix, Vector, frozen, rounding

NARROW = 8  # The widest half-band for which storage by diagonals is chosen.
WORTH_COMPILING = 200_000  # Non-zeros. With fewer, loading Numba costs more than it saves.
LONG_ROW = 20  # On shorter ones the compiled loop gains nothing.


class Explicit(Operator):
    """Its `matrix` is read-only, since methods and users can reach it."""

    matrix: Any

    @property
    def column_squares(self) -> Vector:
        raise NotImplementedError

    def entries(self) -> Any:
        return self.matrix

    @property
    def entry_count(self) -> int:
        return int(self.matrix.size)

    @cached_property
    def column_norm(self) -> float:
        return float(np.sqrt(self.column_squares.max()))

    @property
    def column_lengths(self) -> Vector:
        return np.sqrt(self.column_squares)

    @cached_property
    def noise(self) -> Vector:
        return rounding(max(self.shape)) * self.column_lengths

    def error(self, x: Vector) -> float:
        return super().error(x) * rounding(self.shape[1]) / rounding(max(self.shape))


class Dense(Explicit):
    def __init__(self, matrix: Matrix) -> None:
        super().__init__(matrix.shape)
        self.matrix = frozen(matrix)

    def forward(self, x: Vector) -> Vector:
        return self.matrix.dot(x)  # type: ignore[no-any-return]

    def backward(self, y: Vector) -> Vector:
        return y.dot(self.matrix)  # type: ignore[no-any-return]

    def rows(self, part: Selection) -> Operator:
        return Dense(self.matrix[part])

    def toarray(self) -> Matrix:
        return np.asarray(self.matrix)

    @cached_property
    def column_squares(self) -> Vector:
        return np.asarray(np.einsum("ij,ij->j", self.matrix, self.matrix))

    @property
    def cost(self) -> float:
        return float(2e-6 + 2.5e-10 * self.matrix.size)


class Tall(Dense):
    """With many more rows than columns, so that its triangular factor is much smaller."""

    def compress(self, b: Vector) -> Compressed:
        # Not by the normal equations, in which the residual would cancel near the optimum.
        joined = np.empty((self.shape[0], self.shape[1] + 1), order="F")
        joined[:, :-1], joined[:, -1] = self.matrix, b
        R = linalg.qr(joined, overwrite_a=True, mode="raw", check_finite=False)[1]
        triangle, inside, outside = R[:-1, :-1].copy(), R[:-1, -1].copy(), float(R[-1, -1])
        return Compressed(Dense(triangle), frozen(inside), outside**2)


class Sparse(Explicit):
    """Compressed rows. A narrow band is multiplied by diagonals, which is faster."""

    def __init__(self, matrix: Any) -> None:
        super().__init__(matrix.shape)
        self.matrix = sparse.csr_array(matrix)
        self.matrix.sum_duplicates()
        if max(self.matrix.nnz, *self.shape) < 2**31:  # Short indices spare memory traffic.
            short = sparse.safely_cast_index_arrays(self.matrix, np.int32)
            self.matrix.indices, self.matrix.indptr = short
        for part in self.matrix.data, self.matrix.indices, self.matrix.indptr:
            frozen(part)

    @cached_property
    def bandwidth(self) -> int:
        """The greatest distance of a stored entry from the diagonal."""
        rows = np.repeat(np.arange(self.shape[0]), np.diff(self.matrix.indptr))
        return int(np.abs(rows - self.matrix.indices).max(initial=0))

    def forward(self, x: Vector) -> Vector:
        return self._forward(x)

    def backward(self, y: Vector) -> Vector:
        return self._backward(y)

    def rows(self, part: Selection) -> Operator:
        some = self.matrix[part]
        if isinstance(part, slice):
            return Sparse(some)
        # To arrange a batch for quick products would take longer than the few that it gets.
        return MatrixFree(some.shape, some.__matmul__, some.T.__matmul__)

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
        place = index % self.shape[0]
        try:
            return float(linalg.eigvals_banded(band, select="i", select_range=(place, place))[0])
        except linalg.LinAlgError:  # Bisection cannot part eigenvalues that tie to rounding.
            return float(linalg.eigvals_banded(band)[place])

    @cached_property
    def column_squares(self) -> Vector:
        return np.bincount(self.matrix.indices, self.matrix.data**2, self.shape[1]).astype(float)

    def error(self, x: Vector) -> float:
        """Where rows are short, as for differences, the errors of few entries of x add up."""
        return min(super().error(x), self._gain_of_errors * float(np.linalg.norm(x)))

    @cached_property
    def _gain_of_errors(self) -> float:
        """The rounding of a row's sum, times a bound on the norm of |A|."""
        sizes, longest = abs(self.matrix), int(np.diff(self.matrix.indptr).max())
        return rounding(longest) * math.sqrt(sizes.sum(axis=0).max() * sizes.sum(axis=1).max())

    @property
    def cost(self) -> float:
        return float(8e-6 + 8e-10 * self.matrix.nnz + 2e-9 * max(self.shape))

    @cached_property
    def _forward(self) -> Callable[[Vector], Vector]:
        return self._multiplier(self.matrix)

    @cached_property
    def _backward(self) -> Callable[[Vector], Vector]:
        return self._multiplier(self.matrix.T)

    def _multiplier(self, matrix: Any) -> Callable[[Vector], Vector]:
        if self.bandwidth <= NARROW:
            return _product(self.matrix.todia() if matrix is self.matrix else self.matrix.todia().T)
        if matrix.nnz < max(WORTH_COMPILING, LONG_ROW * matrix.shape[0]):
            return matrix.__matmul__  # type: ignore[no-any-return]
        from bilevel.model.operators.compiled_rows import Rows

        return Rows(matrix.tocsr())


def _product(matrix: Any) -> Callable[[Vector], Vector]:
    """A tridiagonal matrix that is constant but for its corners, as DᵀD is, is a short filter."""
    order = matrix.shape[0]
    if matrix.format != "dia" or matrix.shape[1] != order or order < 3:
        return matrix.__matmul__  # type: ignore[no-any-return]
    below, middle, above = (matrix.diagonal(k) for k in (-1, 0, 1))
    if np.abs(matrix.offsets).max(initial=0) > 1 or any(map(np.ptp, (below, middle[1:-1], above))):
        return matrix.__matmul__  # type: ignore[no-any-return]
    stencil = np.array([below[0], middle[1], above[0]])
    corners = float(middle[0]), float(above[0]), float(below[0]), float(middle[-1])
    return partial(_filtered, stencil, *corners)


def _filtered(
    stencil: Vector, first: float, right: float, left: float, last: float, x: Vector
) -> Vector:
    y = np.correlate(x, stencil, "same")
    y[0], y[-1] = first * x[0] + right * x[1], left * x[-2] + last * x[-1]
    return y
