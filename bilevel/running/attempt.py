"""Run one method on one problem, and return a run whatever the method does."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from bilevel.model.problem import Problem
from bilevel.running import environment
from bilevel.running.driver import Goal, Progress, budget_of, drive
from bilevel.running.isolation import Crashed, Heartbeat, Hung, isolated
from bilevel.running.registry import find_method
from bilevel.running.result import Status
from bilevel.running.runs import Run
from bilevel.support.errors import NotApplicable
from bilevel.support.threads import pools
from bilevel.toolkit.description import Method

REASONS = {
    Status.DIVERGED: "it blew up, or NaN or inf came up",
    Status.INFEASIBLE: "it reported a point outside the domain",
}


def attempt(
    problem: Problem,
    method: str,
    parameters: Mapping[str, Any],
    budget: Mapping[str, Any],
    patience: float,
    /,
    goal: Goal | None = None,
    **metadata: Any,
) -> Run:
    """With one BLAS thread, in a process of its own. `metadata` is stored with the run."""
    with pools().limit(limits=1):
        metadata |= {"method": method, "parameters": dict(parameters), "budget": dict(budget)}
        metadata |= environment.describe()
        problem.prepare()  # Here, so that its time is not mistaken for a hang.
        try:
            return isolated(partial(_apart, problem, metadata, goal), patience)
        except Crashed as error:
            return Run.without_result(Status.FAILED, str(error), **metadata)
        except Hung as error:
            return Run.without_result(Status.TIMEOUT, str(error), **metadata)


def _apart(
    problem: Problem, metadata: dict[str, Any], goal: Goal | None, heartbeat: Heartbeat
) -> Run:
    with pools().limit(limits=1):
        return run_of(problem, find_method(metadata["method"]), metadata, heartbeat, goal)


def run_of(
    problem: Problem,
    method: Method,
    metadata: dict[str, Any],
    progress: Progress,
    goal: Goal | None = None,
) -> Run:
    """In this process, with the budget and parameters that the metadata gives."""
    # A method's random draws change with the problem's seed.
    seed = {"rng": metadata.get("seed", 0)} if method.wants_rng else {}
    budget, parameters = budget_of(**metadata["budget"]), seed | metadata["parameters"]
    with_last = metadata.get("with_last", False)
    try:
        result = drive(problem, method, budget, parameters, progress, goal, with_last)
    except NotApplicable as error:
        return Run.without_result(Status.NOT_APPLICABLE, error.reason, **metadata)
    if result.status == Status.FINISHED and not result.iterations:
        return Run.without_result(Status.FAILED, "it completed no iteration", **metadata)
    run = Run.of(result, **metadata)
    run.metadata["reason"] = REASONS.get(result.status, "")
    return run
