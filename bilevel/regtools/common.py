"""What the generators share."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bilevel.model.operators import Dense, LowRank
from bilevel.model.operators.convert import MAX_RANK
from bilevel.model.operators.low_rank import factor
from bilevel.support.arrays import Matrix, Vector, as_count
from bilevel.support.errors import InputError

TestProblem: TypeAlias = tuple[Any, Vector, Vector]
Indices: TypeAlias = NDArray[np.intp]


def size(n: int, multiple_of: int = 1, minimum: int = 1) -> int:
    n = as_count("n", n, minimum)
    if n % multiple_of:
        raise InputError(f"n must be a multiple of {multiple_of}, but is {n}")
    return n


def choice(example: int, examples: int) -> int:
    example = as_count("example", example)
    if example > examples:
        raise InputError(f"example must be at most {examples}, but is {example}")
    return example


def nearest(number: float) -> int:
    """Halves go up, as in MATLAB. Python's `round` takes them to the even side."""
    return math.floor(number + 0.5)


def midpoints(n: int) -> Vector:
    """Of n equal cells of [0, 1]."""
    return (np.arange(n) + 0.5) / n


def low_rank(rows: Callable[[Indices], Matrix], n: int) -> LowRank | None:
    """The factors of a matrix, if its numerical rank is low enough for them to pay."""
    # Over many blocks the basis gathers noise, which is trimmed only at the end: leave it room.
    return factor(rows, (n, n), min(2 * MAX_RANK, n // 3))


def from_rows(
    rows: Callable[[Indices], Matrix], n: int, structured: bool, scales: Vector | float = 1.0
) -> Any:
    """The matrix of a smooth kernel: dense, or in the factors of its low numerical rank.

    `scales` multiply the columns afterwards, as very unequal columns do not factor accurately.
    """
    if structured and (factored := low_rank(rows, n)):
        return LowRank(factored.left, factored.right * scales)
    matrix = rows(np.arange(n))
    matrix *= scales
    return Dense(matrix) if structured else matrix
