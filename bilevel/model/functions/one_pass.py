"""Which matrices are large enough to sweep. Unlike `sweeps`, this does not load Numba."""

from typing import Protocol

from bilevel.model.operators import Dense, Operator, Sparse
from bilevel.support.arrays import Vector

SPARSE_ENTRIES = 20_000  # With fewer, loading Numba costs more than it saves.
DENSE_ENTRIES = 1_000_000  # With fewer, the matrix stays in cache between two products.


class Sweep(Protocol):
    @property
    def wins(self) -> bool: ...

    def __call__(self, x: Vector) -> tuple[float, Vector]: ...


def sweep(loss: str, A: Operator, targets: Vector) -> Sweep | None:
    """The loss's value and gradient in one pass over A, if that can beat two products."""
    if isinstance(A, Sparse) and A.matrix.nnz >= SPARSE_ENTRIES and loss != "squares":
        from bilevel.model.functions.sweeps import SparseSweep

        return SparseSweep(loss, A.matrix, targets)
    if isinstance(A, Dense) and A.matrix.size >= DENSE_ENTRIES and A.matrix.flags.c_contiguous:
        from bilevel.model.functions.sweeps import DenseSweep

        return DenseSweep(loss, A.matrix, targets)
    return None
