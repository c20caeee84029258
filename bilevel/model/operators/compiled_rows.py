"""The product with a large matrix in compressed rows, compiled, which beats SciPy's."""

from typing import Any

import numpy as np

from bilevel.support.arrays import Vector, frozen
from bilevel.support.compiling import in_order, inlined, prefetch

AHEAD = 512  # Entries. Memory delivers these while the loop waits for scattered ones of x.
SHORT = 2**16


class Rows:
    def __init__(self, matrix: Any) -> None:
        self.height, self.width = matrix.shape
        # Unsigned indices spare the test for negative ones; short ones spare memory traffic.
        short = np.uint16 if self.width <= SHORT else np.uint32
        self.parts = (
            matrix.indptr.astype(np.uint64),
            matrix.indices.astype(short),
            frozen(matrix.data),
        )

    def __call__(self, x: Vector) -> Vector:
        result = np.empty(self.height)
        _multiply(*self.parts, checked(x, self.width), result)
        return result


def checked(x: Vector, width: int) -> Vector:
    """The compiled loops check no bounds, and are to be compiled for one kind of array."""
    if x.shape != (width,):
        raise ValueError(f"x must have {width} entries, but has shape {x.shape}")
    return np.require(x, np.float64, ["C", "W"])


@inlined
def row_product(columns: Any, entries: Any, k: Any, stop: Any, x: Any) -> float:
    """Of the entries from k to stop. Four sums at a time, so that none waits for another."""
    one, two, three, four = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(4)
    a = b = c = d = 0.0
    while k + four <= stop:
        prefetch(entries, k + np.uint64(AHEAD))
        prefetch(columns, k + np.uint64(AHEAD))
        a += entries[k] * x[columns[k]]
        b += entries[k + one] * x[columns[k + one]]
        c += entries[k + two] * x[columns[k + two]]
        d += entries[k + three] * x[columns[k + three]]
        k += four
    while k < stop:
        a += entries[k] * x[columns[k]]
        k += one
    return (a + b) + (c + d)


@in_order
def _multiply(starts: Any, columns: Any, entries: Any, x: Any, result: Any) -> None:
    for row in range(len(result)):
        result[row] = row_product(columns, entries, starts[row], starts[row + 1], x)
