"""A matrix in balanced units."""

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


def _quotient(counts: Vector, sums: Vector) -> Vector:
    return np.where(sums > 0, counts / np.where(sums > 0, sums, 1.0), 1.0)
