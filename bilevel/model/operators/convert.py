"""From a user's matrix to an operator: check it, then look for structure."""

from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.operators.base import Operator
from bilevel.model.operators.explicit import Dense, Sparse, Tall
from bilevel.model.operators.foreign import Foreign
from bilevel.model.operators.low_rank import factor
from bilevel.model.operators.toeplitz import Toeplitz
from bilevel.support.arrays import Matrix, real_array, require_finite
from bilevel.support.errors import InputError

WORTH_A_LOOK = 40_000  # With fewer entries a dense product is as fast as any.
MAX_RANK = 120
MAX_TRIANGLE = 2000  # Columns. Factoring costs about a product for every five.


def as_operator(
    name: str, matrix: Any, *, structure: bool = False, symmetric: bool = False
) -> Operator:
    """Accept a dense or sparse matrix, nested lists, or anything with `shape` and `matvec`.

    The last needs `rmatvec` too, unless it is to be `symmetric`.
    """
    if isinstance(matrix, Operator):
        return matrix
    foreign = hasattr(matrix, "matvec") and hasattr(matrix, "shape")
    if not (foreign or sparse.issparse(matrix)):
        matrix = real_array(name, matrix)
    if 0 in matrix.shape:
        raise InputError(f"{name} is empty: its shape is {matrix.shape}")
    if len(matrix.shape) != 2:
        raise InputError(f"{name} must be a matrix, but has shape {matrix.shape}")
    if symmetric and matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name} must be square, but has shape {matrix.shape}")
    if getattr(getattr(matrix, "dtype", None), "kind", None) == "c":
        raise InputError(f"{name} must be real, but is complex")
    if foreign:
        return Foreign(name, matrix, symmetric)
    if sparse.issparse(matrix):
        return _sparse(name, matrix)
    require_finite(name, matrix)
    return detect(matrix) if structure else Dense(matrix)


def detect(matrix: Matrix) -> Operator:
    """The cheapest form of a dense matrix. Looking costs some hundred products with it."""
    if matrix.size < WORTH_A_LOOK:
        return Dense(matrix)
    if mostly_zeros(matrix):
        return Sparse(matrix)
    factored = factor(matrix.__getitem__, matrix.shape, min(MAX_RANK, len(matrix) // 3))
    if factored is not None:
        factored.source = matrix
        return factored
    if np.array_equal(matrix[1:, 1:], matrix[:-1, :-1]):
        return Toeplitz(matrix[:, 0].copy(), matrix[0].copy())
    rows, columns = matrix.shape
    return Tall(matrix) if columns <= min(rows / 2, MAX_TRIANGLE) else Dense(matrix)


def mostly_zeros(matrix: Matrix) -> bool:
    return bool(np.count_nonzero(matrix) < 0.05 * matrix.size)


def _sparse(name: str, matrix: Any) -> Operator:
    rows = sparse.csr_array(matrix, dtype=np.float64, copy=True)
    rows.sum_duplicates()
    if not np.isfinite(rows.data).all():
        entries = rows.tocoo()
        first = np.flatnonzero(~np.isfinite(entries.data))[0]
        kind = "NaN" if np.isnan(entries.data[first]) else "inf"
        where = [int(entries.row[first]), int(entries.col[first])]
        raise InputError(f"{name} must be finite, but has {kind} at index {where}")
    return Sparse(rows)
