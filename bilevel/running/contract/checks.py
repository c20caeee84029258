"""The clauses of the contract."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial, wraps
from itertools import count
from typing import Any

import numpy as np

from bilevel.model.functions import LeastSquares
from bilevel.model.problem import Problem
from bilevel.running.audit import WORKS_ELSEWHERE
from bilevel.running.contract.cases import Case, cases
from bilevel.running.copies import public_attributes
from bilevel.running.driver import solve
from bilevel.running.isolation import Crashed, Heartbeat, Hung, isolated
from bilevel.running.registry import find_method
from bilevel.running.result import Result, Status
from bilevel.running.stepping import Report
from bilevel.support.arrays import Vector, norm
from bilevel.support.errors import NotApplicable
from bilevel.support.threads import pools
from bilevel.toolkit.description import Method, Step

SHORT = 200  # Iterations, for the clauses on good behaviour.
HORIZONS = (3_000, 30_000, 300_000)
CLOSE = 0.03  # A relative error that counts as converged at once.
NEAR = 0.75  # A larger one must be under this, and still falling.
FALLING = 0.9
SETTLING, STRAYING = 1000, 0.3  # Iterations from a minimiser, and the relative error they may add.
HINTS = {
    "inner": "Does the method descend on the inner function, and does the outer one's weight fade?",
    "outer": "Does the method use the outer function, and for long enough?",
}


@dataclass(frozen=True)
class Finding:
    case: str
    passed: bool | None  # None if the method does not apply.
    explanation: str


class Breach(Exception):
    """A clause is broken."""


def check(name: str, patience: float = 30) -> Iterator[Finding]:
    """Try a method at its default parameters, on one case after another until one fails."""
    converged = False
    for case in cases():
        try:
            with pools().limit(limits=1):  # Or each fork would start its threads anew.
                finding = isolated(partial(_judge, name, case), patience)
        except (Crashed, Hung) as error:
            yield Finding(case.name, False, f"it did not run: {error}")
            return
        converged |= case.solution is not None and not case.settled and finding.passed is not None
        yield finding
        if finding.passed is False:
            return
    if not converged:
        yield Finding("all", False, "it applies to no problem on which convergence is tested")


def _judge(name: str, case: Case, heartbeat: Heartbeat) -> Finding:
    method = find_method(name)

    def run(iterations: int) -> Result:
        result = solve(case.problem, method, iterations, progress=heartbeat)
        if result.status != Status.FINISHED or not result.iterations:
            raise Breach(
                f"points must be finite and feasible, but after {result.iterations} iterations "
                f"the status is {result.status}"
            )
        return result

    try:
        method.require(case.problem, method.parameters)
        _behaves(method, case.problem)
        short = run(SHORT)
        if not np.array_equal(short.x, run(SHORT).x):
            raise Breach("two runs gave different points; seed any randomness inside the method")
        remark = _counted(short)
        judge = _stays if case.settled else _converges
        errors = "" if case.solution is None else judge(case, run)
        return Finding(case.name, True, "; ".join(filter(None, [errors, remark])))
    except NotApplicable as error:
        return Finding(case.name, None, error.reason)
    except Breach as breach:
        return Finding(case.name, False, str(breach))


def _behaves(method: Method, problem: Problem) -> None:
    """Every point is finite and feasible, and the problem is left as it was."""

    def yielding(view: Problem, **keywords: Any) -> Iterator[Vector | Step]:
        return map(_inspector(problem, view), method.generator(view, **keywords))

    def reporting(view: Problem, *, report: Report, **keywords: Any) -> None:
        inspected = _inspector(problem, view)
        method.generator(view, report=lambda step: report(inspected(step)), **keywords)

    watched = wraps(method.generator)(reporting if method.wants_report else yielding)
    solve(problem, replace(method, generator=watched), SHORT, progress=False)


def _inspector(problem: Problem, view: Problem) -> Callable[[Vector | Step], Vector | Step]:
    """A function that passes on each step of one run on `view`, unless it breaks a clause."""
    before, iterations = _data(view), count(1)

    def inspected(step: Vector | Step) -> Vector | Step:
        iteration, point = next(iterations), step.point if isinstance(step, Step) else step
        if isinstance(point, np.ndarray) and point.shape == problem.start.shape:
            if not np.isfinite(point).all():
                raise Breach(f"iteration {iteration} yields NaN or inf")
            if not problem.domain.contains(point):
                raise Breach(f"iteration {iteration} yields a point outside the domain")
        now = _data(view)
        if changed := [name for name in before if now.get(name) != before[name]]:
            raise Breach(
                f"iteration {iteration} changes its inputs, at {changed[0]}; work on a copy, such "
                "as problem.start.copy()"
            )
        return step

    return inspected


def _data(problem: Problem) -> dict[str, bytes]:
    """Its arrays and numbers, by the names under which a method reaches them."""
    parts = {f"problem.{name}": getattr(problem, name) for name in ("inner", "outer", "domain")}
    return {
        f"{owner}.{name}": np.asarray(value).tobytes()
        for owner, part in {"problem": problem, **parts}.items()
        for name, value in public_attributes(part).items()
        if isinstance(value, np.ndarray | float)
    }


def _counted(result: Result) -> str:
    """A method may read the data openly, and is told what follows. Hidden work is a fault."""
    if result.uncounted == WORKS_ELSEWHERE:
        raise Breach(
            f"it {WORKS_ELSEWHERE}, so it would get no place by calls. Does it work on its own "
            "copy of the data? Take gradients and products from problem.inner. If it takes many "
            "steps on one gradient, yield only the last of them"
        )
    return result.uncounted and f"it {result.uncounted}, so it gets no place by calls"


def _stays(case: Case, run: Callable[[int], Result]) -> str:
    assert case.solution is not None
    before, after = (norm(x - case.solution) for x in (case.problem.start, run(SETTLING).x))
    if after > before + STRAYING * norm(case.solution):
        raise Breach(
            f"it strays: its distance from the solution goes from {before:.2g} to {after:.2g} in "
            f"{SETTLING} iterations. Does a step size rest on the first gradient, which is zero?"
        )
    return ""


def _converges(case: Case, run: Callable[[int], Result]) -> str:
    """The horizon grows tenfold until each error is tiny, or is moderate and has just fallen."""
    history: list[dict[str, float]] = []
    for horizon in HORIZONS:
        errors = _errors(case, run(horizon).x)
        lagging = [
            level
            for level, error in errors.items()
            if error > CLOSE and not (history and error < min(NEAR, FALLING * history[-1][level]))
        ]
        if not lagging:
            return ", ".join(f"{level} error {error:.1e}" for level, error in errors.items())
        history.append(errors)
    level = lagging[0]
    course = (f"{past[level]:.2g} at {T}" for past, T in zip(history, HORIZONS, strict=True))
    raise Breach(
        f"no convergence at the {level} level: the relative error is {', '.join(course)} "
        f"iterations. {HINTS[level]}"
    )


def _errors(case: Case, x: Vector) -> dict[str, float]:
    """Inner: the distance from the inner solutions. Outer: the distance along them."""
    inner, start = case.problem.inner, case.problem.start
    assert case.solution is not None
    assert isinstance(inner, LeastSquares)
    A = inner.A.toarray()
    across = np.linalg.pinv(A) @ A
    offset = x - case.solution
    return {
        "inner": norm(across @ offset) / norm(across @ (start - case.solution)),
        "outer": norm(offset - across @ offset) / case.spread,
    }
