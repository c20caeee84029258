"""The product with a large matrix in compressed rows, compiled, which beats SciPy's."""

from typing import Any

import numpy as np

from bilevel.support.arrays import Vector, frozen
from bilevel.support.compiling import in_order


class Rows:
    def __init__(self, matrix: Any) -> None:
        self.height, self.width = matrix.shape
        # Unsigned indices spare the test for negative ones; short ones spare memory traffic.
        short = np.uint16 if self.width <= 2**16 else np.uint32
        self.parts = (
            matrix.indptr.astype(np.uint64),
            matrix.indices.astype(short),
            frozen(matrix.data),
        )

    def __call__(self, x: Vector) -> Vector:
        if x.shape != (self.width,):  # The compiled loop checks no bounds.
            raise ValueError(f"x must have {self.width} entries, but has shape {x.shape}")
        result = np.empty(self.height)
        _multiply(*self.parts, np.require(x, np.float64, ["C", "W"]), result)
        return result


@in_order
def _multiply(starts: Any, columns: Any, entries: Any, x: Any, result: Any) -> None:
    """Four sums at a time, so that none waits for the last addition."""
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    for row in range(len(result)):
        k, stop = starts[row], starts[row + 1]
        a = b = c = d = 0.0
        while k + four <= stop:
            a += entries[k] * x[columns[k]]
            b += entries[k + one] * x[columns[k + one]]
            c += entries[k + two] * x[columns[k + two]]
            d += entries[k + three] * x[columns[k + three]]
            k += four
        while k < stop:
            a += entries[k] * x[columns[k]]
            k += one
        result[row] = (a + b) + (c + d)
