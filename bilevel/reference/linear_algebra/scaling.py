"""A matrix in balanced units, and products with it that lose almost nothing to rounding."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.support.arrays import Vector

SWEEPS = 12  # Of equilibration. Dense data needs three or four.


def equilibration(sizes: Any) -> tuple[Vector, Vector]:
    """Powers of two for the rows and columns, under which each one's nonzero sizes average 1.

    This is Sinkhorn and Knopp's iteration. Its limit does not depend on the units of the data.
    """
    pattern = sizes != 0
    in_rows, in_columns = (pattern.sum(axis=axis) for axis in (1, 0))
    rows, columns = np.ones(sizes.shape[0]), np.ones(sizes.shape[1])
    for _ in range(SWEEPS):
        before, columns = columns, _quotient(in_columns, rows @ sizes)
        rows = _quotient(in_rows, sizes @ columns)
        if np.abs(np.log2(columns / before)).max() < 0.25:
            break
    return np.exp2(np.round(np.log2(rows))), np.exp2(np.round(np.log2(columns)))


def scaled(matrix: Any, rows: Vector, columns: Vector) -> Any:
    if sparse.issparse(matrix):
        return sparse.csr_array(sparse.diags_array(rows) @ matrix @ sparse.diags_array(columns))
    result = matrix * columns
    result *= rows[:, None]
    return result


class Accurate:
    """Products to about 22 digits, by the splitting of Ozaki, Ogita, Oishi and Rump (2012).

    The leading bits of the matrix and of the vector multiply without any rounding. A product is
    that exact part and the small rest, which the caller adds once the first has cancelled.
    """

    def __init__(self, matrix: Any) -> None:
        self._bits = (52 - math.ceil(math.log2(max(*matrix.shape, 2)))) // 2
        if sparse.issparse(matrix):
            self._head = matrix.copy()
            self._head.data = self._leading(matrix.data)
        else:
            self._head = self._leading(matrix)
        self._tail = matrix - self._head

    def forward(self, x: Vector) -> tuple[Vector, Vector]:
        head = self._leading(x)
        return self._head @ head, self._head @ (x - head) + self._tail @ x

    def backward(self, u: Vector) -> tuple[Vector, Vector]:
        head = self._leading(u)
        return head @ self._head, (u - head) @ self._head + u @ self._tail

    def _leading(self, values: Vector) -> Vector:
        largest = max(values.max(initial=0.0), -values.min(initial=0.0))
        large = 1.5 * 2.0 ** (math.frexp(largest)[1] + 52 - self._bits)  # Adding it rounds.
        leading = values + large
        leading -= large
        return leading


def two_sum(first: Vector, second: Vector) -> tuple[Vector, Vector]:
    """The rounded sum, and exactly what the rounding lost (Knuth)."""
    total = first + second
    virtual = total - first
    return total, (first - (total - virtual)) + (second - virtual)


def _quotient(counts: Vector, sums: Vector) -> Vector:
    return np.where(sums > 0, counts / np.where(sums > 0, sums, 1.0), 1.0)
