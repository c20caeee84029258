"""The job that tunes one method on one problem, and then runs it on the scored seeds."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.league.scoring import passes
from bilevel.league.yardstick import Trace, Yardstick
from bilevel.model.problem import Problem
from bilevel.reference import Reference
from bilevel.running.attempt import attempt
from bilevel.running.driver import Goal
from bilevel.running.result import Status
from bilevel.running.runs import Run
from bilevel.running.tuning import candidates
from bilevel.support.atomic import write_text


class Player:
    def __init__(self, orders: Mapping[str, Any], patience: float) -> None:
        self._orders, self._patience = orders, patience
        self._hung: Run | None = None

    def run(self, problem: Problem, entry: Mapping[str, Any], point: Mapping[str, Any]) -> Run:
        orders, goal = self._orders, self._goal(entry["seed"])
        facts = {"problem": orders["problem"], "entry": entry, "seed": entry["seed"]}
        if self._hung:  # One wait is enough.
            return replace(self._hung, metadata=self._hung.metadata | facts)
        parameters = {**point, **orders["parameters"]}
        run = attempt(
            problem, orders["method"], parameters, orders["budget"], self._patience, goal, **facts
        )
        print(
            f"seed {entry['seed']}, {parameters}: {run.status}", run.metadata["reason"], flush=True
        )
        self._hung = run if run.status == Status.TIMEOUT else None
        return run

    def tune(self) -> dict[str, Any]:
        """The defaults compete with the grid, on a seed that is not scored."""
        orders = self._orders
        entry, dataset = load_instance(orders["practice"])
        problem = assemble(entry, dataset)
        problem.metrics = {}
        yardstick = Yardstick(Reference.load(orders["reference"]))
        method, fixed = orders["method"], orders["parameters"]
        points = candidates(problem, method, orders["trials"], fixed, self._patience)
        trials = []
        for point in [{}, *filter(None, points)]:
            run = self.run(problem, entry, point)
            trial: dict[str, Any] = {"parameters": point, "status": str(run.status)}
            if run.status == Status.FINISHED and yardstick.usable:
                trial["merit"] = yardstick.merit(run.columns, orders["tolerance"], orders["margin"])
            trials.append(trial)
        judged = [trial for trial in trials if "merit" in trial]
        best = min(judged, key=lambda trial: trial["merit"], default=trials[0])
        for trial in judged:  # JSON has no infinity.
            trial["merit"] = [value if value < float("inf") else None for value in trial["merit"]]
        return {"chosen": best["parameters"], "trials": trials}

    def _goal(self, seed: int) -> Goal | None:
        """If runs are to stop early: once no further iteration could change a score."""
        stop = self._orders["stop"]
        yardstick = Yardstick(Reference.load(stop["references"][str(seed)])) if stop else None
        if not (yardstick and yardstick.usable):
            return None
        return partial(_passes_all, yardstick, self._orders["tolerance"], stop["margins"])


def _passes_all(yardstick: Yardstick, tolerance: float, margins: list[float], row: Trace) -> bool:
    passed = all(passes(yardstick, row, tolerance, margin).all() for margin in [*margins, None])
    return passed and all(yardstick.decides(row, tolerance, margin) for margin in margins)


def play(orders: Mapping[str, Any], patience: float) -> None:
    player = Player(orders, patience)
    tuning, folder = player.tune(), Path(orders["output"]).parent
    for seed, instance in orders["scored"].items():
        entry, dataset = load_instance(instance)
        problem = assemble(entry, dataset)
        default = player.run(problem, entry, {})
        tuned = player.run(problem, entry, tuning["chosen"]) if tuning["chosen"] else default
        default.save(folder / f"default-{seed}.parquet")
        tuned.save(folder / f"tuned-{seed}.parquet")
    write_text(orders["output"], json.dumps(tuning, indent=1))
