"""Our interior-point method against Clarabel, on one run of multipliers as a sweep asks for it."""

from collections.abc import Iterator
from time import process_time
from typing import Any

import numpy as np

import bilevel
from benchmarks.ordinary.problems import draw
from benchmarks.timing import Row
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.race import Race
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.interior_point.solver import InteriorPoint
from bilevel.league.two_stage import formulated

GAP, MULTIPLIERS = 1e-4, 8


def against_clarabel() -> Iterator[Row]:
    """Both stop at the same relative gap. Clarabel is charged only the time that it reports."""
    import cvxpy

    cp: Any = cvxpy
    problems = {
        "a table, absolute errors": draw("absolute errors", 14),
        "mnist-collinear": bilevel.load_problem("mnist-collinear", n=1000),
        "tomography-outliers, 64 x 64": bilevel.load_problem("tomography-outliers", n=64**2),
    }
    for name, problem in problems.items():
        rough = bilevel.minimize(problem, 1e-3, 0.1, exact=False)
        first = rough.outer / (problem.inner(problem.start) - rough.inner) * 100
        lagrangian, started = Lagrangian.of(problem), process_time()
        race = Race(lagrangian, Clock(lagrangian), [InteriorPoint(lagrangian)])
        multipliers = first * 1.5 ** np.arange(MULTIPLIERS)
        with np.errstate(all="ignore"):
            solves = [
                race.solve(each, lambda best, m=each: GAP * (best.outer + m * best.inner))  # type: ignore[misc]
                for each in multipliers
            ]
        ours, theirs = process_time() - started, 0.0
        _, inner, outer, within = formulated(problem)
        constraints = within + inner.definitions + outer.definitions
        for each in multipliers:
            task = cp.Problem(cp.Minimize(outer.value + each * inner.value), constraints)
            task.solve("CLARABEL", tol_gap_rel=GAP, tol_feas=GAP, max_threads=1)
            theirs += task.solver_stats.solve_time
        closed = sum(progress.closed for progress in solves)
        detail = f"{theirs / ours:.1f}x ({theirs:.2f} against {ours:.2f} s)"
        yield Row(f"Clarabel over ours, {name}, {closed} of {MULTIPLIERS} proved", detail)
