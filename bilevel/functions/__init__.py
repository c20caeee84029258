"""The convex functions that a problem is made of."""

from bilevel.functions.base import Objective
from bilevel.functions.custom import Function
from bilevel.functions.least_squares import LeastSquares
from bilevel.functions.margins import Hinge, Logistic
from bilevel.functions.norms import L1, ElasticNet, SquaredNorm
from bilevel.functions.quadratic import Quadratic

__all__ = [
    "L1",
    "ElasticNet",
    "Function",
    "Hinge",
    "LeastSquares",
    "Logistic",
    "Objective",
    "Quadratic",
    "SquaredNorm",
]
