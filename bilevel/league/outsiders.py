"""The job that times `minimize` and two-stage CVXPY on a problem. Neither is ranked."""

import json
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from time import perf_counter
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.engine import Reference, minimize
from bilevel.league.two_stage import SETTINGS, Untranslated, formulated, solve_twice
from bilevel.league.yardstick import Yardstick
from bilevel.model.problem import Problem
from bilevel.running.isolation import Crashed, Hung, isolated
from bilevel.support.arrays import Vector
from bilevel.support.atomic import write_text

MEMORY = 6e9  # Bytes, for CVXPY.
Solver = Callable[[Problem], tuple[Vector, float]]  # A point, and a proved bound on its excess.


def outsiders(params: Mapping[str, Any], patience: float) -> None:
    """An answer counts if it passes the test that a run must, at the tightest tolerance."""
    problem = assemble(*load_instance(params["instance"]))
    problem.prepare()  # No method's clock pays for that either.
    yardstick = Yardstick(Reference.load(params["reference"]))
    tolerance, margin, cut = params["tolerance"], params["margin"], params["seconds"]

    def trial(solver: Solver, limit: float) -> tuple[float, str]:
        try:
            seconds, x, excess = isolated(partial(_timed, solver, problem), limit)
        except Hung:
            return math.inf, "cut"
        except Crashed:
            return math.inf, "failed"
        point = {"inner": problem.inner(x), "outer": problem.outer(x)}
        if not yardstick.usable:
            return math.inf, "not judged"
        # Its own proof may be sharper than the reference.
        proved = yardstick.excess_over(point["outer"] - excess, point["outer"])
        if yardstick.gaps(point)[0] <= tolerance and proved <= margin:
            return seconds, "solved"
        if not yardstick.decides(point, tolerance, margin):
            return math.inf, "not judged"
        passed = yardstick.solves(point, tolerance, margin).all()
        return (seconds, "solved") if passed else (math.inf, "not accurate enough")

    def climb(ladder: Iterable[Solver], limit: float) -> tuple[float, str]:
        """From the loosest setting on, until one is accurate enough, or none can be."""
        for solver in ladder:
            seconds, remark = trial(solver, limit)
            if remark in ("solved", "cut") or (remark == "not judged" and not yardstick.usable):
                break
        return seconds, remark

    # Each aims at half the tolerance, since the gap is measured from a lower bound on η*.
    aim = tolerance / 2
    outcomes = {"minimize": climb((partial(_minimized, aim, margin / k) for k in (1, 10)), cut)}
    obstacle = _obstacle_to_cvxpy(problem)
    best, remarks = (math.inf, obstacle), []
    for solver, ladder in () if obstacle else SETTINGS.items():
        settings = (partial(_twice, aim, solver, options) for options in ladder)
        seconds, remark = climb(settings, min(cut, best[0]))
        remarks.append(f"{solver} {remark}")
        best = min(best, (seconds, remarks[-1]))
    outcomes["cvxpy"] = (math.inf, "; ".join(remarks)) if remarks and best[0] == math.inf else best
    plain = {
        name: {"seconds": seconds if seconds < math.inf else None, "outcome": remark}
        for name, (seconds, remark) in outcomes.items()
    }
    write_text(params["output"], json.dumps(plain, indent=1))


def _obstacle_to_cvxpy(problem: Problem) -> str:
    """This also loads it, so that no clock pays for the import."""
    try:
        formulated(problem)
    except ImportError:
        return "not installed"
    except Untranslated as part:
        return f"not tried: we have no formulation of {part}"
    return ""


def _timed(solver: Solver, problem: Problem, heartbeat: object) -> tuple[float, Vector, float]:
    started = perf_counter()
    x, excess = solver(problem)
    return perf_counter() - started, x, excess


def _minimized(tolerance: float, margin: float, problem: Problem) -> tuple[Vector, float]:
    solution = minimize(problem, tolerance, margin, exact=False)
    return solution.x, solution.excess


def _twice(
    tolerance: float, solver: str, options: dict[str, float], problem: Problem
) -> tuple[Vector, float]:
    with suppress(ImportError, ValueError):  # Not every system has such a limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (int(MEMORY), int(MEMORY)))
    warnings.simplefilter("ignore")
    return solve_twice(problem, tolerance, solver, **options), math.inf
