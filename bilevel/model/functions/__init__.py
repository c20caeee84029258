"""The convex functions that a problem is made of."""

from bilevel.model.functions.base import Objective
from bilevel.model.functions.custom import Function
from bilevel.model.functions.huber import Huber
from bilevel.model.functions.least_squares import LeastSquares
from bilevel.model.functions.linear import Linear
from bilevel.model.functions.margins import Hinge, Logistic
from bilevel.model.functions.norms import L1, ElasticNet, SquaredNorm
from bilevel.model.functions.quadratic import Quadratic
from bilevel.model.functions.total_variation import TotalVariation

__all__ = [
    "L1",
    "ElasticNet",
    "Function",
    "Hinge",
    "Huber",
    "LeastSquares",
    "Linear",
    "Logistic",
    "Objective",
    "Quadratic",
    "SquaredNorm",
    "TotalVariation",
]
