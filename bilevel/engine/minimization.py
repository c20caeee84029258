"""The answer to a problem, with proved bounds on both of its errors."""

import logging
import math
from dataclasses import dataclass, field, replace
from numbers import Real
from time import perf_counter
from typing import Literal

import numpy as np

from bilevel.engine import verdict
from bilevel.engine.exact import Exact, NoSolution, seeker_for
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.search import Search
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector, as_number
from bilevel.support.display import card
from bilevel.support.errors import InputError
from bilevel.support.progress import bar

log = logging.getLogger(__name__)
Status = Literal["certified", "uncertified", "time_limit"]


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer of `minimize`. Its bounds hold in any status, and one that is not proved is inf.

    Attributes
    ----------
    x : A point of the domain.
    inner, outer : η(x) and φ(x).
    inner_gap : At least η(x) − η*.
    excess : At least φ(x) less the least φ of any point with as low an η, and so at least
        φ(x) − φ*. With a level, the points compared are all those under it.
    status : "certified" if both tolerances are met, and else "uncertified" or "time_limit".
    message : The guarantee in words, or the obstacle and what would help.
    exact : Whether x is the solution itself: the optimality conditions of both levels were checked,
        and every decision of rank or of a tie was clear. The status is then "certified".
    violation : The most by which x misses a limit of a `Polyhedron`, as a share of the size of that
        constraint's terms. It is 0 on the other domains.
    """

    x: Vector = field(repr=False)
    inner: float
    outer: float
    inner_gap: float
    excess: float
    status: Status
    message: str
    exact: bool = False
    violation: float = 0.0

    def _repr_html_(self) -> str:
        facts = {key: getattr(self, key) for key in ("x", "inner", "outer", "inner_gap", "excess")}
        if self.violation:
            facts["violation"] = self.violation
        return card(
            f"Solution: {self.status}{', exact' if self.exact else ''}", facts, self.message
        )


def minimize(
    problem: Problem,
    inner_tolerance: float = 1e-6,
    outer_tolerance: float = 1e-3,
    level: float | None = None,
    seconds: float | None = None,
    exact: bool | None = None,
) -> Solution:
    """Minimise φ over the minimisers of η, and prove how well.

    Parameters
    ----------
    problem : The two functions, the domain and the start.
    inner_tolerance : Asks for inner_gap ≤ inner_tolerance·(η(start) − η*).
    outer_tolerance : Asks for excess ≤ outer_tolerance·|φ(x)|.
    level : For noisy data. The task is then the least φ with η(x) ≤ level.
    seconds : Return the best point after about so long. By default work is limited by a count.
    exact : None goes on to the exact solution where that is cheap, and else stops at the
        tolerances. True goes on whatever it costs, and certifies nothing less. False stops at the
        tolerances, and so does a level.

    Returns
    -------
    A `Solution`. The logger "bilevel" tells, at the level INFO, how it was found.

    Examples
    --------
    >>> from bilevel import L1, LeastSquares, Problem
    >>> solution = minimize(Problem(LeastSquares([[1, 2]], [2]), L1()))
    >>> solution.x, solution.exact
    (array([0., 1.]), True)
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
    if exact is not None and not isinstance(exact, bool | np.bool_):
        raise InputError(f"exact must be True, False or None, but is {exact!r}")
    if exact and level is not None:
        raise InputError(
            "exact=True cannot go with a level, which asks for a point of the frontier"
        )
    allowed = math.inf if seconds is None else as_number("seconds", seconds, positive=True)
    with np.errstate(all="ignore"), bar("Minimising", delay=2) as show:  # Overflows are discarded.
        lagrangian = Lagrangian.of(problem)
        log.info("Minimising %r.", problem)
        clock = Clock(lagrangian, show)
        clock.deadline, wanted = began + allowed, level is None and (exact is None or exact)
        seeker = seeker_for(lagrangian, clock, insist=bool(exact)) if wanted else None
        try:
            if seeker and (found := seeker.without_guess()):
                return _exact(problem, found)
        except NoSolution as unbounded:
            bounds = math.inf, math.inf
            return _solution(problem, unbounded.x, bounds, "uncertified", str(unbounded))
        search = Search(lagrangian, clock, tolerances, level)
        search.run(began + allowed)
        fault = verdict.no_solution(search)
        if seeker and not fault and (found := seeker.along(search.path, search.optimum)):
            return _exact(problem, found)
        status, message = verdict.within_tolerances(search, fault)
        if seeker and not fault:
            message = f"{message} {verdict.not_exact(seeker.reason)}"
        if exact and status == "certified":
            status = "time_limit" if clock.late else "uncertified"
        bounds = search.goal.inner_gap(search.best), search.goal.excess(search.best)
        return _solution(problem, search.best.x, bounds, status, message)


def _exact(problem: Problem, found: Exact) -> Solution:
    x, inner_gap, excess, many = found
    solution = _solution(problem, x, (inner_gap, excess), "certified", verdict.exact(many))
    return replace(solution, exact=True)


def _solution(
    problem: Problem, x: Vector, bounds: tuple[float, float], status: Status, message: str
) -> Solution:
    values, violation = (problem.inner(x), problem.outer(x)), problem.domain.violation(x)
    return Solution(x + 0.0, *values, *bounds, status, message, violation=violation)
