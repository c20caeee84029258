"""What every matrix offers, whatever its structure."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from bilevel.model.operators.spectrum import largest_eigenvalue, units
from bilevel.support.arrays import Matrix, Vector
from bilevel.support.thresholds import PRODUCT_ERROR

# Of rows. A slice is a block that is kept, and indices are a batch that may serve only once.
Selection: TypeAlias = slice | NDArray[np.intp]


class Operator(LinearOperator):  # type: ignore[misc]
    """A SciPy operator whose two products can be had without SciPy's checks on each call."""

    exact = True  # Whether it computes in double precision. If not, `noise` says how well.
    source: Matrix | None = None  # The dense matrix, if this stands in for one up to rounding.

    def __init__(self, shape: tuple[int, ...]) -> None:
        super().__init__(np.float64, shape)

    def forward(self, x: Vector) -> Vector:
        """Ax, as a new array."""
        raise NotImplementedError

    def backward(self, y: Vector) -> Vector:
        """Aᵀy, as a new array."""
        raise NotImplementedError

    def rows(self, part: Selection) -> "Operator":
        """Some rows. This fallback pays for the whole product.

        For a fast transform that is about as much as the entries of a few rows would cost.
        """
        shape = len(np.arange(self.shape[0])[part]), self.shape[1]
        return MatrixFree(shape, partial(self._some_rows, part), partial(self._padded, part))

    def compress(self, b: Vector) -> "Compressed":
        """The same squared residual, with a matrix as cheap as can be."""
        return Compressed(self, b, 0.0)

    def toarray(self) -> Matrix:
        return np.column_stack([self.forward(unit) for unit in units(self.shape[1])])

    def entries(self) -> Any:
        """As a dense or sparse matrix, which is the user's own if they gave one."""
        return self.toarray() if self.source is None else self.source

    @property
    def entry_count(self) -> int:
        """How many numbers `entries` has."""
        return int(math.prod(self.shape))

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
        return max(float(np.linalg.norm(self.forward(unit))) for unit in units(self.shape[1]))

    @property
    def column_lengths(self) -> Vector:
        """At least the length of each column."""
        return np.full(self.shape[1], self.norm)

    @cached_property
    def noise(self) -> Vector:
        """Entry j of a computed Aᵀu errs by at most noise[j]·‖u‖, and Ax by ⟨noise, |x|⟩."""
        # Factors and transforms spread their errors over all columns, however small some are.
        return np.full(self.shape[1], PRODUCT_ERROR * self.norm)

    def error(self, x: Vector) -> float:
        """At least the length of the rounding error in Ax."""
        return float(self.noise @ np.abs(x))

    @property
    def cost(self) -> float:
        """About the seconds that a product takes. A formula, so that choices made by it repeat."""
        return float(1e-5 + 2e-8 * max(self.shape))

    def _some_rows(self, part: Selection, x: Vector) -> Vector:
        return self.forward(x)[part]

    def _padded(self, part: Selection, y: Vector) -> Vector:
        padded = np.zeros(self.shape[0])
        if isinstance(part, slice):
            padded[part] = y
        else:
            np.add.at(padded, part, y)  # A row may come more than once.
        return self.backward(padded)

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
    """A matrix known only by two products of our own. For a user's, see `Foreign`."""

    def __init__(
        self,
        shape: tuple[int, ...],
        forward: Callable[[Vector], Vector],
        backward: Callable[[Vector], Vector],
    ) -> None:
        super().__init__(shape)
        self._forward, self._backward = forward, backward

    def forward(self, x: Vector) -> Vector:
        return self._forward(x)

    def backward(self, y: Vector) -> Vector:
        return self._backward(y)
