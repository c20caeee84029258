"""Value and gradient of a margin loss in one sweep over the rows of a sparse matrix.

A row is used for the gradient while it is still in cache, and skipped if its slope is zero.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from bilevel.support.arrays import Vector


def bind(loss: str, matrix: Any, labels: Vector) -> Callable[[Vector], tuple[float, Vector]]:
    """The oracle of one loss on one matrix, compiled (or read from Numba's cache) right now."""
    width, logistic = matrix.shape[1], loss == "logistic"
    order: Any = slice(None)
    restore: Any = slice(None)
    if matrix.nnz > 10 * width:  # Then it pays to keep the frequent columns together in cache.
        order = np.argsort(-np.bincount(matrix.indices, minlength=width), kind="stable")
        restore = np.argsort(order)
        matrix = matrix[:, order].sorted_indices()
    # Unsigned indices spare the test for negative ones; short ones spare memory traffic.
    starts, columns = matrix.indptr.astype(np.uint64), matrix.indices.astype(np.uint32)
    entries = matrix.data

    def evaluate(x: Vector) -> tuple[float, Vector]:
        if x.shape != (width,):  # The compiled loop checks no bounds.
            raise ValueError(f"x must have {width} entries, but has shape {x.shape}")
        gradient = np.zeros(width)
        point = np.require(x[order], np.float64, ["C", "W"])  # One signature, so one compilation.
        value = _sweep(starts, columns, entries, labels, point, gradient, logistic)
        return value, gradient[restore]

    evaluate(np.zeros(width))
    return evaluate


@njit(cache=True, fastmath={"reassoc", "contract"})  # type: ignore[untyped-decorator, unused-ignore]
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
