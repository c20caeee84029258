"""Value and gradient of a margin loss in one sweep over the rows of a sparse matrix.

A row is used for the gradient while it is still in cache, and skipped if its slope is zero.
"""

import math
from typing import Any

import numpy as np

from bilevel.support.arrays import Vector
from bilevel.support.compiling import compiled


class Sweep:
    """The oracle of one loss on one matrix. Its first call compiles, or reads Numba's cache."""

    def __init__(self, loss: str, matrix: Any, labels: Vector) -> None:
        self._width, self._logistic = matrix.shape[1], loss == "logistic"
        self._order: Any = slice(None)
        self._restore: Any = slice(None)
        if matrix.nnz > 10 * self._width:  # Then it pays to keep frequent columns together.
            counts = np.bincount(matrix.indices, minlength=self._width)
            self._order = np.argsort(-counts, kind="stable")
            self._restore = np.argsort(self._order)
            matrix = matrix[:, self._order].sorted_indices()
        # Unsigned indices spare the test for negative ones; short ones spare memory traffic.
        starts, columns = matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32)
        self._data = starts, columns, matrix.data.copy(), labels.copy()

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        if x.shape != (self._width,):  # The compiled loop checks no bounds.
            raise ValueError(f"x must have {self._width} entries, but has shape {x.shape}")
        gradient = np.zeros(self._width)
        point = np.require(x[self._order], np.float64, ["C", "W"])  # One signature to compile.
        return _sweep(*self._data, point, gradient, self._logistic), gradient[self._restore]


@compiled
def _sweep(
    starts: Any, columns: Any, entries: Any, labels: Any, x: Any, gradient: Any, logistic: bool
) -> float:
    total = 0.0
    for row in range(len(labels)):
        start, stop = starts[row], starts[row + 1]
        score = 0.0
        for k in range(start, stop):
            score += entries[k] * x[columns[k]]
        margin = labels[row] * score
        if logistic:
            tail = math.exp(-abs(margin))
            total += math.log1p(tail) + max(-margin, 0.0)
            weight = -labels[row] * (tail if margin > 0 else 1.0) / (1 + tail)
        elif margin >= 1:
            continue
        else:
            total += 1 - margin
            weight = -labels[row]
        for k in range(start, stop):
            gradient[columns[k]] += weight * entries[k]
    return total
