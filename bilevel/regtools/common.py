"""What the generators share."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bilevel.arrays import Matrix, Vector, as_count
from bilevel.errors import InputError
from bilevel.operators import Dense
from bilevel.operators.convert import MAX_RANK
from bilevel.operators.low_rank import factor

TestProblem: TypeAlias = tuple[Any, Vector, Vector]
Indices: TypeAlias = NDArray[np.intp]


def size(n: int, multiple_of: int = 1) -> int:
    n = as_count("n", n)
    if n % multiple_of:
        raise InputError(f"n must be a multiple of {multiple_of}, but is {n}")
    return n


def midpoints(n: int) -> Vector:
    """Of n equal cells of [0, 1]."""
    return (np.arange(n) + 0.5) / n


def from_rows(rows: Callable[[Indices], Matrix], n: int, structured: bool) -> Any:
    """The matrix of a smooth kernel: dense, or in the factors of its low numerical rank."""
    factored = factor(rows, (n, n), min(MAX_RANK, n // 3)) if structured else None
    if factored is not None:
        return factored
    matrix = rows(np.arange(n))
    return Dense(matrix) if structured else matrix
