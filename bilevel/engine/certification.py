"""From a problem to its reference."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from bilevel.engine import notes
from bilevel.engine.exact import NoSolution, Seeker
from bilevel.engine.linear_algebra.failures import may_break_down
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.optimum import Optimum
from bilevel.engine.path.path import Path
from bilevel.engine.path.shortcuts import best_constant
from bilevel.engine.path.sweep import RANGE, Sweep
from bilevel.engine.path.widths import CORE, SMALL
from bilevel.engine.proof.ceiling import ceiling
from bilevel.engine.proof.frontier import Bracket, Frontier, Pair
from bilevel.engine.proof.function_bounds import Level
from bilevel.engine.proof.lagrangian import Lagrangian, Point
from bilevel.engine.reference import Reference
from bilevel.engine.solvers import Guess, pass_cost
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector
from bilevel.support.progress import bar

# Seconds of work, by the solvers' cost formulas: for what is promised, and for each refinement.
INNER_WORK, FRONTIER_WORK, POLISH, EXTRA = 60, 240, 1.2, 6


class Sharpness(NamedTuple):
    """At these gaps the bracket is to be within a `share` of the height Φ − min φ.

    The height is taken at `scale_gap`, or without one at each gap itself.
    """

    share: float
    gaps: tuple[float, float]
    scale_gap: float | None = None


def certify(problem: Problem) -> Reference:
    """Bracket η* now, and φ* and the frontier on first use. No method under test takes part.

    The frontier is Φ(gap) = min {φ(x) : x in the domain, η(x) ≤ η* + gap}, and φ* is Φ(0).

    Parameters
    ----------
    problem : The two functions and the domain. Its start sets the scale of the gaps: the brackets
        aim at 1% from 1e-6 to 0.5 of η(start) − η*.

    Returns
    -------
    A `Reference`, with the brackets `inner`, `outer` and `frontier(gap)`, and a `note` on any that
    is loose. The logger "bilevel" tells, at the level INFO, how they were found.

    Examples
    --------
    >>> from bilevel import LeastSquares, Problem, SquaredNorm
    >>> reference = certify(Problem(LeastSquares([[1, 1]], [2]), SquaredNorm()))
    >>> lower, upper = reference.frontier(0.5)  # The least ‖x‖²/2 with (x₁ + x₂ − 2)²/2 ≤ 0.5.
    >>> lower <= 0.25 <= upper <= 1.01 * lower
    True
    """
    return certify_sharply(problem, None)


@np.errstate(all="ignore")  # What overflows is discarded.
def certify_sharply(problem: Problem, sharpness: Sharpness | None) -> Reference:
    lagrangian = Lagrangian.of(problem)
    with bar("Inner optimum", delay=2) as show:
        inner = _least(lagrangian, lagrangian.inner, Clock(lagrangian, show))
    start = problem.inner(problem.start), problem.outer(problem.start)
    best = Guess(inner.x, inner.duals)
    trace = partial(_trace, problem, inner.bracket, start, best, sharpness)
    return Reference(inner.bracket, start, trace)


def _least(lagrangian: Lagrangian, level: Level, clock: Clock) -> Optimum:
    """To rounding if that is cheap, and at least well enough to measure the smallest gaps from."""
    optimum, began = Optimum(lagrangian, level, clock), clock.work

    def tolerance(best: Point) -> float:
        work, fall = clock.work - began, optimum.at_start - best.inner
        clock.share = work / INNER_WORK
        if work <= POLISH:
            return 0.0
        fine = 2e-9 * abs(best.inner) + 1e-20 * abs(optimum.at_start)
        return fine if work <= EXTRA else max(fine, 5e-2 * CORE[0] * fall)

    clock.allow(INNER_WORK * clock.smallness)
    optimum.tighten(tolerance)
    return optimum


@np.errstate(all="ignore")
def _trace(
    problem: Problem, inner: Bracket, start: Pair, minimiser: Guess, sharpness: Sharpness | None
) -> tuple[Frontier, str]:
    lagrangian = Lagrangian.of(problem)
    lagrangian.inner.floor = inner.lower
    with bar("Frontier", delay=2) as show:
        clock = Clock(lagrangian, show)
        # The two ends of the curve minimise one function each.
        free = Optimum(lagrangian, lagrangian.outer, clock)
        clock.allow(EXTRA)
        free.tighten(lambda best: 1e-9 * abs(best.inner) + 1e-20 * abs(free.at_start))
        path = Path(lagrangian, clock, inner.upper)
        path.race.limit = minimiser.duals
        ends = [lagrangian.point(x) for x in (minimiser.x, problem.start, free.x)]
        ends += best_constant(lagrangian, free.x, minimiser.x)
        path.add(ends)
        # A start that solves the inner problem has no gap to measure by, but the far end may.
        gaps = (end.inner - inner.upper for end in ends[1:3])
        unit = next((gap for gap in gaps if 1e-9 * abs(inner.upper) < gap < math.inf), 0.0)
        if unit and path.frontier.points:
            sweep = Sweep(path, inner.upper, unit)
            _sweep(sweep, lagrangian, clock)
            if sharpness:
                _sharpen(sweep, sharpness)
        optimum = Optimum(lagrangian, lagrangian.inner, clock)
        optimum.x, optimum.duals, optimum.bracket = minimiser.x, minimiser.duals, inner
        seeker, exact = Seeker(lagrangian, clock, insist=False), None
        with suppress(NoSolution):
            exact = seeker.without_guess() or seeker.along(path, optimum)
    if path.frontier.contradicted:
        return Frontier(), notes.CONTRADICTION
    frontier, last = path.frontier, [path.found[each] for each in sorted(path.found)[-4:]]
    with may_break_down("The upper bound on φ*"):
        frontier = replace(frontier, ceiling=ceiling(lagrangian, inner, ends + last))
    if exact:
        value = problem.outer(exact.x)
        frontier = frontier.narrowed(inner.upper, value - exact.excess, value + exact.excess)
    cause = notes.obstacle(lagrangian)
    return frontier, notes.on_both(inner, start, frontier, unit, path.zero, cause)


def _sweep(sweep: Sweep, lagrangian: Lagrangian, clock: Clock) -> None:
    """First all gaps roughly, then what is promised, and then each refinement while it is cheap."""
    outline = lagrangian.outline
    inverse_problem = lagrangian.inner.sole_squares and outline and outline.coupling == "l2"
    accuracy = 1e-3 if inverse_problem else 1e-2
    clock.allow(FRONTIER_WORK)
    sweep.cover(1e-2, CORE)
    sweep.refine(1e-2, CORE, SMALL)
    if clock.work > 10 * EXTRA:
        return
    clock.allow(3 * EXTRA)
    sweep.refine(accuracy, RANGE, 1e-5)
    clock.allow(3 * EXTRA)
    sweep.approach(1e-6 if pass_cost(lagrangian) < 1e-3 else 1e-3)


def _sharpen(sweep: Sweep, sharpness: Sharpness) -> None:
    frontier, (tightest, loosest) = sweep.path.frontier, sharpness.gaps

    def heights(gaps: Vector) -> Vector:
        return frontier.upper(sweep.base + sweep.unit * gaps) - frontier.points[-1][1]

    scale = heights(np.array([sharpness.scale_gap or math.sqrt(tightest * loosest)])).item()

    def most(gaps: Vector) -> Vector | float:
        # Where Φ falls to min φ, no bracket can be a small share of its height.
        own: Vector = np.maximum(heights(gaps), SMALL * scale)
        return own if sharpness.scale_gap is None else float(scale)

    if 0 < scale < math.inf:
        sweep.path.clock.allow(FRONTIER_WORK / 6)
        sweep.refine(sharpness.share, sharpness.gaps, SMALL, most)
