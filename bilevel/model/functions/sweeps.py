"""Value and gradient of a loss in one sweep over the rows of a matrix.

A row is used for the gradient while it is still in cache, and skipped if its slope is zero.
The first call compiles, or reads Numba's cache.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from bilevel.model.operators.compiled_rows import SHORT, Rows, checked, row_product
from bilevel.support.arrays import Matrix, Vector, frozen
from bilevel.support.compiling import compiled, in_order
from bilevel.support.threads import pools

SQUARES, LOGISTIC, HINGE = range(3)
LOSSES = {"squares": SQUARES, "logistic": LOGISTIC, "hinge": HINGE}


class SparseSweep:
    """The oracle of one loss on one matrix, with a target or a label for each row."""

    wins = True  # Against two products.

    def __init__(self, loss: str, matrix: Any, targets: Vector) -> None:
        self._width, self._loss, self._targets = matrix.shape[1], LOSSES[loss], targets.copy()
        # Only the columns in use, and the frequent ones together, so that they stay in cache.
        counts = np.bincount(matrix.indices, minlength=self._width)
        self._used = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
        self._rows = Rows(matrix[:, self._used].sorted_indices())
        if len(self._used) > SHORT:  # A block has short indices. No method is to compile for those.
            SparseSweep(loss, matrix[:1, :1], targets[:1])(np.zeros(1))

    def __call__(self, x: Vector) -> tuple[float, Vector]:
        point, part = checked(x, self._width).take(self._used), np.zeros(len(self._used))
        value = _sparse(*self._rows.parts, self._targets, point, part, self._loss)
        gradient = np.zeros(self._width)
        gradient[self._used] = part
        return value, gradient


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
        point = checked(x, len(gradient))
        return _dense(matrix, self._targets, point, gradient, self._loss), gradient


def net_gradient(x: Vector, l1: float, l2: float) -> Vector:
    """Of the elastic net, in one pass where NumPy takes four."""
    return np.asarray(_net(checked(x, len(x)), l1, l2))


@cache
def _blas() -> list[Any]:
    return list(pools().select(user_api="blas").lib_controllers)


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


@in_order
def _sparse(
    starts: Any, columns: Any, entries: Any, targets: Any, x: Any, gradient: Any, loss: int
) -> float:
    total = 0.0
    for row in range(len(targets)):
        start, stop = starts[row], starts[row + 1]
        score = row_product(columns, entries, start, stop, x)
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


@in_order
def _net(x: Any, l1: float, l2: float) -> Any:
    gradient = np.empty(len(x))
    for j in range(len(x)):
        gradient[j] = l2 * x[j] + (l1 if x[j] > 0 else -l1 if x[j] < 0 else 0.0)
    return gradient
