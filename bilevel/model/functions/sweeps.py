"""Value and gradient of a loss in one sweep over the rows of a matrix.

A row is used for the gradient while it is still in cache, and skipped if its slope is zero.
The first call compiles, or reads Numba's cache.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from bilevel.support.arrays import Matrix, Vector, frozen
from bilevel.support.compiling import compiled

SQUARES, LOGISTIC, HINGE = range(3)
LOSSES = {"squares": SQUARES, "logistic": LOGISTIC, "hinge": HINGE}


class SparseSweep:
    """The oracle of one loss on one matrix, with a target or a label for each row."""

    wins = True  # Against two products.

    def __init__(self, loss: str, matrix: Any, targets: Vector) -> None:
        self._width, self._loss = matrix.shape[1], LOSSES[loss]
        self._order: Any = slice(None)
        self._restore: Any = slice(None)
        if matrix.nnz > 10 * self._width:  # Then it pays to keep frequent columns together.
            counts = np.bincount(matrix.indices, minlength=self._width)
            self._order = np.argsort(-counts, kind="stable")
            self._restore = np.argsort(self._order)
            matrix = matrix[:, self._order].sorted_indices()
        # Unsigned indices spare the test for negative ones; short ones spare memory traffic.
        starts, columns = matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32)
        self._data = starts, columns, matrix.data.copy(), targets.copy()

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        point, gradient = _checked(x, self._width)[self._order], np.zeros(self._width)
        return _sparse(*self._data, point, gradient, self._loss), gradient[self._restore]


class DenseSweep:
    """The same for a matrix in row-major order."""

    def __init__(self, loss: str, matrix: Matrix, targets: Vector) -> None:
        self._matrix, self._targets, self._loss = matrix, targets.copy(), LOSSES[loss]

    @property
    def wins(self) -> bool:
        """BLAS on several threads reads the matrix twice in less time than one thread does once."""
        return all(library.num_threads == 1 for library in _blas())

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        matrix, gradient = frozen(self._matrix), np.zeros(self._matrix.shape[1])
        point = _checked(x, len(gradient))
        return _dense(matrix, self._targets, point, gradient, self._loss), gradient


@cache
def _blas() -> list[Any]:
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _checked(x: Vector, width: int) -> Vector:
    if x.shape != (width,):  # The compiled loops check no bounds.
        raise ValueError(f"x must have {width} entries, but has shape {x.shape}")
    return np.require(x, np.float64, ["C", "W"])  # One signature to compile.


@compiled
def _term(loss: int, score: float, target: float) -> tuple[float, float]:
    """One row's loss, and its derivative by the score."""
    if loss == SQUARES:
        return (score - target) ** 2 / 2, score - target
    margin = target * score
    if loss == HINGE:
        return (0.0, 0.0) if margin >= 1 else (1 - margin, -target)
    tail = math.exp(-abs(margin))
    slope = -target * (tail if margin > 0 else 1.0) / (1 + tail)
    return math.log1p(tail) + max(-margin, 0.0), slope


@compiled
def _sparse(
    starts: Any, columns: Any, entries: Any, targets: Any, x: Any, gradient: Any, loss: int
) -> float:
    total = 0.0
    for row in range(len(targets)):
        start, stop = starts[row], starts[row + 1]
        score = 0.0
        for k in range(start, stop):
            score += entries[k] * x[columns[k]]
        value, slope = _term(loss, score, targets[row])
        total += value
        if slope:
            for k in range(start, stop):
                gradient[columns[k]] += slope * entries[k]
    return total


@compiled
def _dense(matrix: Any, targets: Any, x: Any, gradient: Any, loss: int) -> float:
    """Four rows at a time, so that x and the gradient are read a quarter as often."""
    total, last, slopes = 0.0, len(targets) - 1, np.empty(4)
    for row in range(0, len(targets), 4):
        a, b = matrix[row], matrix[min(row + 1, last)]
        c, d = matrix[min(row + 2, last)], matrix[min(row + 3, last)]
        p = q = r = s = 0.0
        for j in range(len(x)):
            p, q, r, s = p + a[j] * x[j], q + b[j] * x[j], r + c[j] * x[j], s + d[j] * x[j]
        for i, score in enumerate((p, q, r, s)):
            slopes[i] = 0.0
            if row + i <= last:
                value, slopes[i] = _term(loss, score, targets[row + i])
                total += value
        p, q, r, s = slopes
        if p or q or r or s:
            for j in range(len(x)):
                gradient[j] += p * a[j] + q * b[j] + r * c[j] + s * d[j]
    return total
