"""The one loop that runs every method. It owns the budgets, the clock and the status."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from bilevel.model.problem import Problem, require_problem
from bilevel.running.metering import BudgetSpent, Meter, metered
from bilevel.running.recorder import Position, Recorder
from bilevel.running.registry import find_method
from bilevel.running.result import Result, Status
from bilevel.support.arrays import Vector, as_count, as_number, norm
from bilevel.support.errors import InputError
from bilevel.support.progress import bar
from bilevel.toolkit.description import Method, Step

DEFAULT_ITERATIONS = 1000
SAMPLE_RATIO = 1.05  # Between sampled iterations: 47 rows a decade.
FAR = 1e6

Progress: TypeAlias = bool | Callable[[float], None] | None
Goal: TypeAlias = Callable[[Mapping[str, float]], bool]  # Whether a row of the trace will do.


@dataclass(frozen=True)
class Budget:
    iterations: int | None
    inner_calls: float
    seconds: float

    def horizon(self, method: Method) -> int:
        horizon = min(self.iterations or math.inf, self.inner_calls / method.calls_per_iteration)
        if horizon == math.inf:
            raise InputError(
                f"the steps of {method.name} depend on the horizon: give iterations or inner_calls"
            )
        return max(int(horizon), 1)

    def share_spent(self, row: dict[str, float]) -> float:
        return max(
            row["iteration"] / (self.iterations or math.inf),
            row["inner_calls"] / self.inner_calls,
            row["seconds"] / self.seconds,
        )


def solve(
    problem: Problem,
    method: str | Method,
    iterations: int | None = None,
    *,
    inner_calls: int | None = None,
    seconds: float | None = None,
    progress: Progress = None,
    **parameters: Any,
) -> Result:
    """Run a method until the first of its budgets is spent; with none, for 1000 iterations.

    `inner_calls` is never exceeded: an iteration that it cuts short is dropped. `seconds` is
    checked between iterations. `progress` shows a bar, by default on a terminal or in a notebook;
    a function is told the share of the budget spent instead. Other keywords go to the method.
    """
    require_problem(problem)
    method = method if isinstance(method, Method) else find_method(method)
    return drive(problem, method, budget_of(iterations, inner_calls, seconds), parameters, progress)


def drive(
    problem: Problem,
    method: Method,
    budget: Budget,
    parameters: Mapping[str, Any],
    progress: Progress,
    goal: Goal | None = None,
    with_last: bool = False,
) -> Result:
    """As `solve`, but it also ends at the first sampled iteration that meets the goal."""
    parameters = method.with_defaults(parameters)
    method.require(problem, parameters)
    horizon = {"horizon": budget.horizon(method)} if method.wants_horizon else {}

    inner, outer = Meter(budget.inner_calls), Meter()
    steps = method(_as_methods_see_it(problem, inner, outer), **parameters, **horizon)
    if not isinstance(steps, Iterator):
        raise InputError(f"{method.name} must yield its points, but returned {type(steps)}")
    position = Position(problem.start)
    with bar(method.label, progress) as show, np.errstate(all="ignore"):
        recorder = Recorder(problem, inner, outer, with_last)
        status, done = _follow(steps, budget, position, recorder, show, goal)
        status = _verdict(status, recorder, problem, position.reported)
    points = position.reported, position.last
    remarks = inner.complete, method.unmet_theory(problem, parameters)
    return Result(method.name, status, done, *points, parameters, recorder.rows, *remarks)


def _follow(
    steps: Iterator[Vector | Step],
    budget: Budget,
    position: Position,
    recorder: Recorder,
    show: Callable[[float], None],
    goal: Goal | None,
) -> tuple[Status, int]:
    status, done, next_sample = Status.FINISHED, 0, 1
    timed = budget.seconds < math.inf
    try:
        with suppress(BudgetSpent):
            for step in islice(steps, budget.iterations):
                position.move(step)
                done += 1
                if done == next_sample:
                    with recorder.paused():
                        row = recorder.record(done, position)
                        show(budget.share_spent(row))
                        if goal and goal(row):
                            break
                    next_sample = math.ceil(done * SAMPLE_RATIO)
                if timed and recorder.seconds() >= budget.seconds and done != budget.iterations:
                    status = Status.TIME_LIMIT
                    break
    except (FloatingPointError, OverflowError):
        status = Status.DIVERGED
    if done and recorder.rows[-1]["iteration"] != done:
        recorder.record(done, position)
    return status, done


def _verdict(status: Status, recorder: Recorder, problem: Problem, x: Vector) -> Status:
    overflowed = any(not math.isfinite(row["inner"] + row["outer"]) for row in recorder.rows[-1:])
    if status == Status.DIVERGED or overflowed or _blown_up(problem, x):
        return Status.DIVERGED
    return status if recorder.feasible else Status.INFEASIBLE


def _blown_up(problem: Problem, x: Vector) -> bool:
    """Whether x is absurdly far from the start, by the problem's own lengths, to no purpose."""
    if problem.domain.bounded:
        return False
    start, levels = problem.start, (problem.inner, problem.outer)
    tangents = [function.value_and_gradient(start) for function in levels]
    lengths = [abs(value) / norm(slope) for value, slope in tangents if value and slope.any()]
    distance = np.abs(x - start).max() / ((norm(start) + min(lengths, default=0.0)) or 1.0)
    if distance < FAR:
        return False
    inner, outer = (f(x) >= before for f, (before, _) in zip(levels, tangents, strict=True))
    # A level may rightly rise while the other falls, but not at any distance.
    return (inner and outer) or ((inner or outer) and distance > FAR**4)


def budget_of(
    iterations: int | None = None, inner_calls: int | None = None, seconds: float | None = None
) -> Budget:
    if iterations is None and inner_calls is None and seconds is None:
        iterations = DEFAULT_ITERATIONS
    return Budget(
        None if iterations is None else as_count("iterations", iterations),
        math.inf if inner_calls is None else as_count("inner_calls", inner_calls),
        math.inf if seconds is None else as_number("seconds", seconds, positive=True),
    )


def in_calls(inner_calls: int) -> dict[str, int]:
    """A budget of oracle calls. The cap on iterations is for a method that calls no oracle."""
    return {"inner_calls": inner_calls, "iterations": 10 * inner_calls}


def _as_methods_see_it(problem: Problem, inner: Meter, outer: Meter) -> Problem:
    """With metered oracles, a start of its own, and no metrics to peek at."""
    problem.prepare()  # Constants belong to the problem: no method's clock pays for them.
    view = copy(problem)
    view.inner, view.outer = metered(problem.inner, inner), metered(problem.outer, outer)
    view.start, view.metrics = problem.start.copy(), {}
    return view
