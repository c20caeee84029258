"""Products and sums that lose almost nothing to rounding."""

import math
from typing import Any

from scipy import sparse

from bilevel.support.arrays import Vector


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
