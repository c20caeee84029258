"""The answer to a problem, with proved bounds on both of its errors."""

import logging
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Real
from time import perf_counter
from typing import Literal

import numpy as np

from bilevel.engine import verdict
from bilevel.engine.exact import NoSolution, Seeker
from bilevel.engine.exact.minimisers import unnested
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.search import Search
from bilevel.engine.proof.exactness import Exact
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.lp_qp import Budget, Exhausted, within
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector, as_number
from bilevel.support.display import card
from bilevel.support.errors import InputError
from bilevel.support.progress import Show, bar

log = logging.getLogger(__name__)
Status = Literal["certified", "uncertified", "time_limit"]
PROGRAMS_WORK = 4.0  # Seconds, for the search on a polyhedron where the exact solution failed.


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer of `minimize`. Its bounds hold in any status, and one that is not proved is inf.

    Attributes
    ----------
    x : A point of the domain, unless time ran out before any was found. `violation` then shows it.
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
    inner_tolerance : Asks for inner_gap ≤ inner_tolerance·(η(start) − η*). A start that is worse
        than the origin, or nearly minimises η, does not set this scale: see docs/solving.md.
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
    budget = Budget(deadline=began + allowed)
    # Overflows are discarded.
    with np.errstate(all="ignore"), bar("Minimising", delay=2) as show, within(budget):
        task = _Task(problem, budget, show)
        log.info("Minimising %r.", problem)
        try:
            return task.solve(tolerances, level, None if exact is None else bool(exact))
        except Exhausted:
            return task.best()
        except NoSolution as unbounded:
            bounds = math.inf, math.inf
            return _solution(problem, unbounded.x, bounds, "uncertified", str(unbounded))


class _Task:
    """The exact solution if it needs no guess, else the search, and from there the exact one."""

    def __init__(self, problem: Problem, budget: Budget, show: Show) -> None:
        self.lagrangian = Lagrangian.of(problem)
        self.problem, self.budget, self.clock = problem, budget, Clock(self.lagrangian, show)
        self.clock.deadline = budget.deadline
        self.seeker: Seeker | None = None
        self.search: Search | None = None
        self.insist, self.fault = False, ""

    def solve(
        self, tolerances: tuple[float, float], level: float | None, exact: bool | None
    ) -> Solution:
        self.insist = bool(exact)
        if level is None and exact is not False:
            self.seeker = Seeker(self.lagrangian, self.clock, self.insist)
        if (seeker := self.seeker) and (found := seeker.without_guess()):
            return _exact(self.problem, found)
        remains = seeker.remains if seeker and self.lagrangian.outline is None else None
        if remains and self.budget.deadline == math.inf:
            # The search would solve programs like the one that has just failed, again and again.
            self.budget.allowance = self.budget.work + PROGRAMS_WORK
        try:
            self.search = search = Search(self.lagrangian, self.clock, tolerances, level)
        except InputError as error:  # No point of the domain was found to start from.
            if remains is None:
                raise
            log.info("The search is left out, since %s.", error)
            return self.best()
        if remains:
            search.include(*remains)
        most_work = seeker.search_work if seeker else math.inf
        search.run(most_work)
        self.fault, met = verdict.no_solution(search), search.goal.met_by(search.best)
        if seeker and not self.fault:
            if found := seeker.along(search.path, search.optimum, met):
                return _exact(self.problem, found)
            if not met and most_work < math.inf:  # The search gave way in vain.
                search.include(*(seeker.remains or ([], -math.inf)))
                search.run()
        return self.best()

    def best(self) -> Solution:
        """Short of the exact solution: the search's point, unless a solver's is better."""
        search, seeker, late = self.search, self.seeker, self.clock.late
        remains = seeker.remains if seeker and not self.fault else None
        status: Status = "time_limit" if late else "uncertified"
        if remains and (better := verdict.of_solvers(self.lagrangian, remains, search, late)):
            x, bounds, message = better
        elif search:
            status, message = verdict.within_tolerances(search, self.fault)
            x, goal = search.best.x, search.goal
            bounds = goal.inner_gap(search.best), goal.excess(search.best)
        else:
            x, bounds, message = self._start(), (math.inf, math.inf), verdict.NO_POINT
        if seeker and not self.fault:
            message = f"{message} {verdict.not_exact(seeker.reason)}"
        if self.insist and status == "certified":
            status = "time_limit" if late else "uncertified"
        return _solution(self.problem, x, bounds, status, message)

    def _start(self) -> Vector:
        """If there was no time to project it, the origin within the bounds stands in."""
        with suppress(Exhausted):
            return self.problem.start
        size = self.lagrangian.size
        _, base = unnested(self.problem.domain)
        constraints = base.constraints(size)
        zero = np.zeros(size)
        return zero.clip(*constraints.bounds) if constraints else base.nearest(zero)


def _exact(problem: Problem, found: Exact) -> Solution:
    x, inner_gap, excess, many = found
    solution = _solution(problem, x, (inner_gap, excess), "certified", verdict.exact(many))
    return replace(solution, exact=True)


def _solution(
    problem: Problem, x: Vector, bounds: tuple[float, float], status: Status, message: str
) -> Solution:
    values, violation = (problem.inner(x), problem.outer(x)), problem.domain.violation(x)
    return Solution(x + 0.0, *values, *bounds, status, message, violation=violation)
