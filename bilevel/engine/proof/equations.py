"""Which directions the equations of a face leave free."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.engine.proof.optimality import Term
from bilevel.engine.proof.rank import Rank, surely_independent
from bilevel.engine.proof.terms import MOST_ENTRIES
from bilevel.support.arrays import Matrix
from bilevel.support.scaling import equilibration, scaled


class Equations:
    """The rows of some constraints whose two limits are equal, less those that are `left_out`.

    An equation with one entry fixes its variable. The `shape` counts neither of the two.
    """

    def __init__(
        self, face: Sequence[Term], size: int, left_out: Sequence[np.ndarray] | None = None
    ) -> None:
        self._free, self._blocks = np.ones(size, dtype=bool), []
        for i, term in enumerate(face):
            if term.atom.limits is None:
                continue
            held = np.equal(*term.atom.limits)
            if left_out:
                held = held & ~left_out[i]
            entries = (term.A != 0).sum(axis=1)
            self._free &= 1.0 * (held & (entries == 1)) @ term.sizes == 0
            self._blocks.append(term.A[held & (entries > 1)])
        self.shape = sum(block.shape[0] for block in self._blocks), int(self._free.sum())

    def leave_one_point(self) -> bool:
        """Whether they clearly do."""
        rows, columns = self.shape
        if not columns:
            return True
        if rows < columns or (matrix := self._balanced([])) is None:
            return False
        if surely_independent(matrix):
            return True
        rank = Rank(matrix)
        return rank.clear and rank.rank == columns

    def determine(self, others: list[Any]) -> bool:
        """Whether the rows of these matrices are clearly combinations of them."""
        rows, columns = self.shape
        if not columns:
            return True
        if (matrix := self._balanced(others)) is None:
            return False
        if surely_independent(matrix[:rows]):
            return True
        part, whole = Rank(matrix[:rows]), Rank(matrix)
        return part.clear and whole.clear and part.rank == whole.rank

    def _balanced(self, others: list[Any]) -> Matrix | None:
        """Their rows and then the others, in the free variables. None if that is too large."""
        blocks = [*self._blocks, *others]
        if sum(block.shape[0] for block in blocks) * self.shape[1] > MOST_ENTRIES:
            return None
        blocks = [block if self._free.all() else block[:, self._free] for block in blocks]
        matrix = np.vstack([b.toarray() if sparse.issparse(b) else b for b in blocks])
        return np.asarray(scaled(matrix, *equilibration(np.abs(matrix))))
