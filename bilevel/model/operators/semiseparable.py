"""Green's matrices, multiplied by two running sums."""

import numpy as np

from bilevel.model.operators.base import Operator
from bilevel.support.arrays import Matrix, Vector, frozen


class Semiseparable(Operator):
    """Symmetric, with the given diagonal and A_ij = early_i · late_j for i < j."""

    def __init__(self, early: Vector, late: Vector, diagonal: Vector) -> None:
        super().__init__((len(diagonal), len(diagonal)))
        self.early, self.late, self.diagonal = map(frozen, (early, late, diagonal))
        self._correction = diagonal - 2 * early * late  # Both sums include the term j = i.

    def forward(self, x: Vector) -> Vector:
        before: Vector = (self.early * x).cumsum()
        after: Vector = (self.late * x)[::-1].cumsum()[::-1]
        return self.late * before + self.early * after + self._correction * x

    def backward(self, y: Vector) -> Vector:
        return self.forward(y)

    def toarray(self) -> Matrix:
        upper = np.triu(np.outer(self.early, self.late), 1)
        return upper + upper.T + np.diag(self.diagonal)
