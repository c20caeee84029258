"""From a problem to its reference."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from bilevel.model.domains import Ball
from bilevel.model.functions import LeastSquares
from bilevel.model.problem import Problem
from bilevel.reference import notes
from bilevel.reference.ceiling import ceiling
from bilevel.reference.frontier import Bracket, Frontier, Pair
from bilevel.reference.lagrangian import Lagrangian
from bilevel.reference.optimum import optimum
from bilevel.reference.reference import Reference
from bilevel.reference.solvers.cholesky import DENSE_ORDER
from bilevel.reference.sweep import Sweep
from bilevel.reference.terms import term_of
from bilevel.support.arrays import Vector
from bilevel.support.errors import InputError


def certify(problem: Problem) -> Reference:
    """Bracket η* now, and φ* and the frontier on first use. No method under test takes part."""
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, but is {problem!r}")
    start = problem.inner(problem.start.copy()), problem.outer(problem.start.copy())
    with np.errstate(all="ignore"):  # What overflows is discarded.
        inner, minimiser = optimum(term_of(problem.inner), problem.domain, problem.start)
    return Reference(inner, start, partial(_trace, problem, inner, start, minimiser))


@np.errstate(all="ignore")
def _trace(
    problem: Problem, inner: Bracket, start: Pair, minimiser: Vector
) -> tuple[Frontier, str]:
    lagrangian = Lagrangian(
        term_of(problem.inner), term_of(problem.outer), problem.domain, problem.start
    )
    # The two ends of the curve minimise one function each.
    least, free = optimum(lagrangian.outer, problem.domain, problem.start)
    ends = [lagrangian.point(x) for x in (minimiser, problem.start, free)]
    frontier = Frontier().joined([(0.0, least.lower)], [(end.inner, end.outer) for end in ends])

    # A start that solves the inner problem has no gap to measure by, but the far end may.
    gaps = (end.inner - inner.upper for end in ends[1:])
    unit = next((gap for gap in gaps if 1e-9 * abs(inner.upper) < gap < math.inf), 0.0)
    if unit and frontier.points:
        sweep = Sweep(lagrangian, frontier, inner.upper, unit)
        inverse_problem = isinstance(problem.inner, LeastSquares) and isinstance(
            problem.domain, Ball
        )
        sweep.refine(1e-3 if inverse_problem else 1e-2)
        sweep.approach(1e-6 if problem.dimension <= DENSE_ORDER else 1e-3)
        frontier, ends = sweep.frontier, ends + sweep.found[-4:]
    with suppress(ArithmeticError, ValueError):
        frontier = replace(frontier, ceiling=ceiling(lagrangian, inner, ends))
    levels = np.array([level for level, _ in frontier.points])
    if (frontier.lower(levels) > frontier.upper(levels)).any():
        return Frontier(), notes.CONTRADICTION
    return frontier, notes.on_both(inner, start, frontier, unit)
