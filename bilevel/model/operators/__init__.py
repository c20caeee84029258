"""Matrices, each multiplied in the cheapest way that its structure allows."""

from bilevel.model.operators.base import MatrixFree, Operator
from bilevel.model.operators.convert import as_operator
from bilevel.model.operators.explicit import Dense, Explicit, Sparse
from bilevel.model.operators.low_rank import LowRank
from bilevel.model.operators.semiseparable import Semiseparable
from bilevel.model.operators.toeplitz import Toeplitz

__all__ = [
    "Dense",
    "Explicit",
    "LowRank",
    "MatrixFree",
    "Operator",
    "Semiseparable",
    "Sparse",
    "Toeplitz",
    "as_operator",
]
