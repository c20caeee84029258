"""The answer to a problem, with proved bounds on both of its errors."""

import math
from dataclasses import dataclass, field
from numbers import Real
from time import perf_counter
from typing import Literal

import numpy as np

from bilevel.model.problem import Problem
from bilevel.reference.clock import Clock
from bilevel.reference.lagrangian import Lagrangian
from bilevel.reference.search import Search
from bilevel.reference.verdict import verdict
from bilevel.support.arrays import Vector, as_number
from bilevel.support.errors import InputError
from bilevel.support.progress import bar


@dataclass(frozen=True, eq=False)
class Solution:
    """A feasible `x`, with η(x) as `inner` and φ(x) as `outer`. The bounds hold in any status.

    `inner_gap` is at least η(x) − η*. `excess` is at least φ(x) less the least φ of any point with
    as small an η, and so at least φ(x) − φ*. A bound that could not be proved is inf.
    """

    x: Vector = field(repr=False)
    inner: float
    outer: float
    inner_gap: float
    excess: float
    status: Literal["certified", "uncertified", "time_limit"]
    message: str


def minimize(
    problem: Problem,
    inner_tolerance: float = 1e-6,
    outer_tolerance: float = 1e-3,
    level: float | None = None,
    seconds: float | None = None,
) -> Solution:
    """Minimise φ over the minimisers of η, and prove how well.

    The status is "certified" once inner_gap ≤ inner_tolerance·(η(start) − η*) and
    excess ≤ outer_tolerance·|φ(x)|. With `level`, the task is the least φ with η(x) ≤ level, and
    the excess is measured against that. After `seconds` it returns the best point so far.

    >>> from bilevel import L1, LeastSquares, Problem
    >>> solution = minimize(Problem(LeastSquares([[1, 2]], [2]), L1()))
    >>> solution.status, np.abs(solution.x).round(2)
    ('certified', array([0., 1.]))
    """
    began = perf_counter()
    tolerances = (
        as_number("inner_tolerance", inner_tolerance, positive=True),
        as_number("outer_tolerance", outer_tolerance, positive=True),
    )
    if level is not None:
        if isinstance(level, bool) or not isinstance(level, Real) or not math.isfinite(level):
            raise InputError(f"level must be a finite number, but is {level!r}")
        level = float(level)
    allowed = math.inf if seconds is None else as_number("seconds", seconds, positive=True)
    with np.errstate(all="ignore"), bar("Minimising", delay=2) as show:  # Overflows are discarded.
        search = Search(Lagrangian.of(problem), Clock(show), tolerances, level)
        search.run(began + allowed)
        goal, x = search.goal, search.best.x.copy()
        bounds = goal.inner_gap(search.best), goal.excess(search.best)
        return Solution(x, problem.inner(x), problem.outer(x), *bounds, *verdict(search))
