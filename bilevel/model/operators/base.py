"""What every matrix offers, whatever its structure."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh

from bilevel.support.arrays import Matrix, Vector

SMALL = 200  # Up to this order a dense eigensolver beats Lanczos.


class Operator(LinearOperator):  # type: ignore[misc]
    """A SciPy operator whose two products can be had without SciPy's checks on each call."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__(np.float64, shape)

    def forward(self, x: Vector) -> Vector:
        """Ax, as a new array."""
        raise NotImplementedError

    def backward(self, y: Vector) -> Vector:
        """Aᵀy, as a new array."""
        raise NotImplementedError

    def rows(self, part: slice) -> "Operator":
        """Some consecutive rows. This fallback pays for the whole product."""
        selection = np.arange(self.shape[0])[part]

        def backward(y: Vector) -> Vector:
            padded = np.zeros(self.shape[0])
            padded[part] = y
            return self.backward(padded)

        shape = (len(selection), self.shape[1])
        return MatrixFree(shape, lambda x: self.forward(x)[part], backward)

    def compress(self, b: Vector) -> "Compressed":
        """The same squared residual, with a matrix as cheap as can be."""
        return Compressed(self, b, 0.0)

    def toarray(self) -> Matrix:
        return np.column_stack([self.forward(unit) for unit in _units(self.shape[1])])

    @cached_property
    def norm(self) -> float:
        """The largest singular value."""
        rows, columns = self.shape
        if rows < columns:
            square = largest_eigenvalue(lambda y: self.forward(self.backward(y)), rows)
        else:
            square = largest_eigenvalue(lambda x: self.backward(self.forward(x)), columns)
        return math.sqrt(max(square, 0.0))

    @cached_property
    def column_norm(self) -> float:
        """The length of the longest column, which is the norm from ℓ1 to ℓ2."""
        return max(float(np.linalg.norm(self.forward(unit))) for unit in _units(self.shape[1]))

    def _matvec(self, x: Vector) -> Vector:
        return self.forward(np.asarray(x, dtype=np.float64).ravel())

    def _rmatvec(self, y: Vector) -> Vector:
        return self.backward(np.asarray(y, dtype=np.float64).ravel())


class Compressed(NamedTuple):
    """A squared residual, written as ‖Ax − b‖² + rest."""

    A: Operator
    b: Vector
    rest: float


class MatrixFree(Operator):
    """A matrix known only by its two products."""

    def __init__(
        self,
        shape: tuple[int, ...],
        forward: Callable[[Vector], Vector],
        backward: Callable[[Vector], Vector],
    ) -> None:
        super().__init__(shape)
        self._forward, self._backward = forward, backward

    # Copies, because a user's product may return its argument or a buffer that it reuses.
    def forward(self, x: Vector) -> Vector:
        return np.array(self._forward(x), dtype=np.float64)

    def backward(self, y: Vector) -> Vector:
        return np.array(self._backward(y), dtype=np.float64)


def largest_eigenvalue(product: Callable[[Vector], Vector], order: int) -> float:
    """Of a symmetric matrix known by its product. Seeded, so that steps repeat exactly."""
    if order <= SMALL:
        return float(np.linalg.eigvalsh([product(unit) for unit in _units(order)])[-1])
    start = np.random.default_rng(0).standard_normal(order)
    if not product(start).any():
        return 0.0
    symmetric = LinearOperator((order, order), matvec=product, dtype=np.float64)
    return float(eigsh(symmetric, k=1, which="LA", v0=start, tol=1e-12, rng=0)[0][0])


def _units(order: int) -> Iterator[Vector]:
    return (np.eye(1, order, index)[0] for index in range(order))
