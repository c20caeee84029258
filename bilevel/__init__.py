"""Simple convex bilevel optimization: minimise one convex function over another's minimisers."""

from bilevel.support import journal as _journal  # noqa: F401  (first, to see the other imports)

# isort: split
from bilevel import online, regtools
from bilevel.catalog import load_problem
from bilevel.engine import Reference, Solution, argmin, certify, minimize
from bilevel.model.domains import (
    Ball,
    Box,
    ConvexSet,
    L1Ball,
    NonNegative,
    NuclearBall,
    Polyhedron,
    Reals,
    Simplex,
)
from bilevel.model.functions import (
    L1,
    ElasticNet,
    Function,
    Hinge,
    Huber,
    LeastSquares,
    Linear,
    Logistic,
    Quadratic,
    SquaredNorm,
    TotalVariation,
)
from bilevel.model.problem import Problem
from bilevel.plots_tables.comparing import Comparison, compare
from bilevel.running.driver import solve
from bilevel.running.registry import methods
from bilevel.running.result import Result, Status
from bilevel.running.runs import load_run
from bilevel.support.arrays import Vector
from bilevel.support.errors import InputError, NotApplicable
from bilevel.toolkit.composite import (
    Composite,
    composite_inner,
    composite_outer,
    momenta,
    natural_weight,
    project_with_cut,
    proximable_outer,
)
from bilevel.toolkit.description import Method, Step, method
from bilevel.toolkit.local_steps import LocalSteps
from bilevel.toolkit.needs import (
    Need,
    bounded_domain,
    differentiable_inner,
    differentiable_outer,
    quadratic_outer,
    smooth_inner,
    smooth_outer,
    strongly_convex_outer,
)
from bilevel.toolkit.parameters import Between, Positive, log_grid
from bilevel.toolkit.saddle import Saddle, saddle_form
from bilevel.toolkit.steps import growing, natural_step, rounding_slack

__all__ = [
    "L1",
    "Ball",
    "Between",
    "Box",
    "Comparison",
    "Composite",
    "ConvexSet",
    "ElasticNet",
    "Function",
    "Hinge",
    "Huber",
    "InputError",
    "L1Ball",
    "LeastSquares",
    "Linear",
    "LocalSteps",
    "Logistic",
    "Method",
    "Need",
    "NonNegative",
    "NotApplicable",
    "NuclearBall",
    "Polyhedron",
    "Positive",
    "Problem",
    "Quadratic",
    "Reals",
    "Reference",
    "Result",
    "Saddle",
    "Simplex",
    "Solution",
    "SquaredNorm",
    "Status",
    "Step",
    "TotalVariation",
    "Vector",
    "argmin",
    "bounded_domain",
    "certify",
    "compare",
    "composite_inner",
    "composite_outer",
    "differentiable_inner",
    "differentiable_outer",
    "growing",
    "load_problem",
    "load_run",
    "log_grid",
    "method",
    "methods",
    "minimize",
    "momenta",
    "natural_step",
    "natural_weight",
    "online",
    "project_with_cut",
    "proximable_outer",
    "quadratic_outer",
    "regtools",
    "rounding_slack",
    "saddle_form",
    "smooth_inner",
    "smooth_outer",
    "solve",
    "strongly_convex_outer",
]
