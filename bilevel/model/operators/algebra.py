"""Operators made of others, and what can be told of one by probing it."""

from functools import cached_property
from typing import Any

import numpy as np

from bilevel.model.operators.base import Operator
from bilevel.model.operators.explicit import Dense, Sparse
from bilevel.support.arrays import Vector, norm


class Product(Operator):
    """left·right, never multiplied out, so that it is exactly the matrix that was meant."""

    def __init__(self, left: Operator, right: Operator) -> None:
        super().__init__((left.shape[0], right.shape[1]))
        self.left, self.right, self.exact = left, right, left.exact and right.exact

    def forward(self, x: Vector) -> Vector:
        return self.left.forward(self.right.forward(x))

    def backward(self, y: Vector) -> Vector:
        return self.right.backward(self.left.backward(y))

    @property
    def column_lengths(self) -> Vector:
        return self.left.norm * self.right.column_lengths

    def entries(self) -> Any:
        return self.left.entries() @ self.right.entries()

    @property
    def entry_count(self) -> int:
        return max(self.left.entry_count, self.right.entry_count)

    @cached_property
    def noise(self) -> Vector:
        left, right = self.left, self.right
        return 1.01 * (left.norm * right.noise + norm(left.noise) * right.column_lengths)

    @property
    def cost(self) -> float:
        return self.left.cost + self.right.cost


def is_identity(A: Operator) -> bool:
    if A.shape[0] != A.shape[1] or not isinstance(A, Dense | Sparse):
        return False
    ones = bool((A.matrix.diagonal() == 1).all())
    return ones and bool((A.matrix != 0).sum() == A.shape[0])


def frame_bound(A: Operator) -> float | None:
    """The c > 0 with AAᵀ = cI, if there is one. An orthogonal transform has c = 1."""
    if A.shape[0] > A.shape[1]:
        return None
    y = np.random.default_rng(0).standard_normal(A.shape[0])
    back = A.forward(A.backward(y))
    bound = float(back @ y / (y @ y))
    return bound if bound > 0 and norm(back - bound * y) <= 1e-13 * norm(back) else None
