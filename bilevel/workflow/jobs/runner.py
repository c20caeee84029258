"""Run one method again and again within a job, on stored instances."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.league.scoring import passes
from bilevel.league.yardstick import Trace, Yardstick, load_reference
from bilevel.model.problem import Problem
from bilevel.running import environment
from bilevel.running.attempt import attempt
from bilevel.running.driver import Goal
from bilevel.running.result import Status
from bilevel.running.runs import Run
from bilevel.support.errors import InputError

OUTER_CALLS = 10  # For each inner call of the budget, where runs stop early.
Point = Mapping[str, Any]  # Values of parameters, under those that the study fixes.


class Runner:
    """`problem` is the instance that was loaded last, or None if it could not be made."""

    def __init__(self, params: Mapping[str, Any], patience: float) -> None:
        self._params, self._patience = params, patience
        self._instance, self._fault = "", ""
        self._hung: Run | None = None
        self.problem: Problem | None = None

    def load(self, instance: str) -> None:
        if instance != self._instance:
            self._instance, self.problem = instance, None
            entry, dataset = load_instance(instance)
            self.facts = {"problem": self._params["problem"], "entry": entry, "seed": entry["seed"]}
            try:
                self.problem = assemble(entry, dataset)
            except InputError as error:
                self._fault = f"the problem failed: {error}"

    def run(self, budget: Mapping[str, Any], point: Point, goal: Goal | None = None) -> Run:
        params = self._params
        parameters = {**point, **params["parameters"]}
        if not self.problem:
            return self.failure(self._fault)
        if self._hung:  # One wait is enough.
            return replace(self._hung, metadata=self._hung.metadata | self.facts)
        cap = OUTER_CALLS * budget["inner_calls"] if goal and params["stop"] else math.inf
        if goal:
            goal = partial(_or_overspent, goal, cap)
        facts = self.facts | {key: params[key] for key in params.keys() & {"with_last"}}
        method, patience = params["method"], self._patience
        run = attempt(self.problem, method, parameters, budget, patience, goal, **facts)
        if max(run.columns.get("outer_calls", ()), default=0) > cap:
            run.metadata["capped"] = True
        outcome = f"{run.status} {run.metadata['reason']}"
        print(f"seed {facts['seed']}, {parameters}: {outcome}", flush=True)
        self._hung = run if run.status == Status.TIMEOUT else None
        return run

    def failure(self, reason: str = "") -> Run:
        print(reason or self._fault, flush=True)
        return Run.without_result(Status.FAILED, reason or self._fault, **self.metadata())

    def metadata(self) -> dict[str, Any]:
        """For a run that no method made here."""
        settings = {key: self._params[key] for key in ("method", "parameters", "budget")}
        return self.facts | settings | environment.describe()

    def early_goal(self, reference: str) -> Goal | None:
        """If runs are to stop early: once no further iteration could change a score."""
        stop = self._params["stop"]
        yardstick = Yardstick(load_reference(reference)) if stop else None
        if not (yardstick and yardstick.usable):
            return None
        return partial(_passes_all, yardstick, stop["tolerance"], stop["margins"])


def _or_overspent(goal: Goal, outer_calls: float, row: Trace) -> bool:
    """An incremental method calls φ for each block of η, which on an image can take an hour."""
    return row["outer_calls"] > outer_calls or goal(row)


def _passes_all(yardstick: Yardstick, tolerance: float, margins: list[float], row: Trace) -> bool:
    passed = all(passes(yardstick, row, tolerance, margin).all() for margin in [*margins, None])
    return passed and all(yardstick.decides(row, tolerance, margin) for margin in margins)
