"""Matrices, each multiplied in the cheapest way that its structure allows."""

from bilevel.operators.base import MatrixFree, Operator
from bilevel.operators.convert import as_operator
from bilevel.operators.explicit import Dense, Sparse
from bilevel.operators.low_rank import LowRank
from bilevel.operators.semiseparable import Semiseparable
from bilevel.operators.toeplitz import Toeplitz

__all__ = [
    "Dense",
    "LowRank",
    "MatrixFree",
    "Operator",
    "Semiseparable",
    "Sparse",
    "Toeplitz",
    "as_operator",
]
