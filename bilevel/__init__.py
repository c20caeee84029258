"""Simple convex bilevel optimization: minimise one convex function over another's minimisers."""

from bilevel import online, regtools
from bilevel.arrays import Vector
from bilevel.catalog import load_problem
from bilevel.composite import Composite, composite_outer, momenta, natural_weight, project_with_cut
from bilevel.description import Method, Step, method
from bilevel.domains import Ball, Box, L1Ball, NonNegative, Reals, Simplex
from bilevel.driver import solve
from bilevel.errors import InputError, NotApplicable
from bilevel.functions import (
    L1,
    ElasticNet,
    Function,
    Hinge,
    LeastSquares,
    Logistic,
    Quadratic,
    SquaredNorm,
)
from bilevel.needs import (
    Need,
    bounded_domain,
    differentiable_inner,
    differentiable_outer,
    quadratic_outer,
    smooth_inner,
    smooth_outer,
    strongly_convex_outer,
)
from bilevel.parameters import Between, Positive, log_grid
from bilevel.problem import Problem
from bilevel.reference import Reference, certify
from bilevel.registry import methods
from bilevel.result import Result, Status
from bilevel.runs import load_run
from bilevel.steps import growing, natural_step, rounding_slack

__all__ = [
    "L1",
    "Ball",
    "Between",
    "Box",
    "Composite",
    "ElasticNet",
    "Function",
    "Hinge",
    "InputError",
    "L1Ball",
    "LeastSquares",
    "Logistic",
    "Method",
    "Need",
    "NonNegative",
    "NotApplicable",
    "Positive",
    "Problem",
    "Quadratic",
    "Reals",
    "Reference",
    "Result",
    "Simplex",
    "SquaredNorm",
    "Status",
    "Step",
    "Vector",
    "bounded_domain",
    "certify",
    "composite_outer",
    "differentiable_inner",
    "differentiable_outer",
    "growing",
    "load_problem",
    "load_run",
    "log_grid",
    "method",
    "methods",
    "momenta",
    "natural_step",
    "natural_weight",
    "online",
    "project_with_cut",
    "quadratic_outer",
    "regtools",
    "rounding_slack",
    "smooth_inner",
    "smooth_outer",
    "solve",
    "strongly_convex_outer",
]
