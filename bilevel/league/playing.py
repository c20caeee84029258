"""The job that tunes one method on one problem, and then runs it on the scored seeds."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.engine import Reference
from bilevel.league.scoring import passes
from bilevel.league.tuning import Measure, Point, tuned
from bilevel.league.yardstick import Trace, Yardstick
from bilevel.running.attempt import attempt
from bilevel.running.driver import Goal
from bilevel.running.result import Status
from bilevel.running.runs import Run
from bilevel.running.tuning import candidates
from bilevel.support.atomic import write_text


class Player:
    """One method, and the instance on which it now runs."""

    def __init__(self, orders: Mapping[str, Any], patience: float) -> None:
        self._orders, self._patience = orders, patience
        self._hung: Run | None = None

    def tune(self) -> dict[str, Any]:
        """The defaults compete with the grid, on a seed that is not scored."""
        orders = self._orders
        self._load(orders["practice"])
        self._problem.metrics = {}
        yardstick = Yardstick(Reference.load(orders["reference"]))
        if not yardstick.usable:
            return {"chosen": {}, "trials": [], "finals": []}
        method, fixed, budget = orders["method"], orders["parameters"], orders["budget"]
        grid = candidates(self._problem, method, orders["trials"], fixed, self._patience)
        measure = Measure(yardstick, orders["tolerances"], orders["margin"], budget["inner_calls"])
        trial_run = partial(self._run, orders["trial_budget"])
        whole_run = partial(self._run, budget, goal=self._goal(orders["reference"]))
        return tuned([*filter(None, grid)], measure, trial_run, whole_run)

    def scored(self, seed: str, chosen: Point) -> tuple[Run, Run]:
        """With the defaults, and tuned."""
        stop = self._orders["stop"]
        self._load(self._orders["scored"][seed])
        goal = self._goal(stop and stop["references"][seed])
        run = partial(self._run, self._orders["budget"], goal=goal)
        default = run({})
        return default, run(chosen) if chosen else default

    def _goal(self, reference: str) -> Goal | None:
        """If runs are to stop early: once no further iteration could change a score."""
        stop = self._orders["stop"]
        yardstick = Yardstick(Reference.load(reference)) if stop else None
        if not (yardstick and yardstick.usable):
            return None
        return partial(_passes_all, yardstick, min(self._orders["tolerances"]), stop["margins"])

    def _load(self, instance: str) -> None:
        self._entry, dataset = load_instance(instance)
        self._problem = assemble(self._entry, dataset)

    def _run(self, budget: Mapping[str, int], point: Point, goal: Goal | None) -> Run:
        orders, seed = self._orders, self._entry["seed"]
        facts = {"problem": orders["problem"], "entry": self._entry, "seed": seed}
        if self._hung:  # One wait is enough.
            return replace(self._hung, metadata=self._hung.metadata | facts)
        if goal and orders["stop"]:
            goal = partial(_or_overspent, goal, budget["iterations"])
        parameters = {**point, **orders["parameters"]}
        run = attempt(
            self._problem, orders["method"], parameters, budget, self._patience, goal, **facts
        )
        print(f"seed {seed}, {parameters}: {run.status}", run.metadata["reason"], flush=True)
        self._hung = run if run.status == Status.TIMEOUT else None
        return run


def _or_overspent(goal: Goal, outer_calls: int, row: Trace) -> bool:
    """An incremental method calls φ for each block of η, which on an image can take an hour."""
    return row["outer_calls"] > outer_calls or goal(row)


def _passes_all(yardstick: Yardstick, tolerance: float, margins: list[float], row: Trace) -> bool:
    passed = all(passes(yardstick, row, tolerance, margin).all() for margin in [*margins, None])
    return passed and all(yardstick.decides(row, tolerance, margin) for margin in margins)


def play(orders: Mapping[str, Any], patience: float) -> None:
    player = Player(orders, patience)
    tuning, folder = player.tune(), Path(orders["output"]).parent
    for seed in orders["scored"]:
        runs = player.scored(seed, tuning["chosen"])
        for kind, run in zip(("default", "tuned"), runs, strict=True):
            run.save(folder / f"{kind}-{seed}.parquet")
    write_text(orders["output"], json.dumps(tuning, indent=1))
