"""The job that tunes one method on one problem, and that of `snakemake tune`, which collects."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from bilevel.league.tuning import Measure, tuned
from bilevel.league.yardstick import Yardstick, load_reference
from bilevel.running.result import USABLE
from bilevel.running.tuning import candidates, choose
from bilevel.support.atomic import write_text
from bilevel.support.schemas import read_yaml
from bilevel.workflow.jobs.runner import Point, Runner

HEADER = "# Written by `snakemake tune`. docs/reproduction.md gives the rule.\n"
UNITS = {"inner_calls": "inner_calls", "iterations": "iteration", "seconds": "seconds"}
TOLERANCE = 0.01  # Of `choose`, where no reference can judge the trials.


def trials(params: Mapping[str, Any], patience: float) -> None:
    write_text(params["output"], json.dumps(tuning(params, patience), indent=1))


def tuning(params: Mapping[str, Any], patience: float) -> dict[str, Any]:
    """The chosen values, with the trials. It is by the cost of the tolerances, if it can be."""
    runner = Runner(params, patience)
    runner.load(params["instance"])
    if not (problem := runner.problem):
        return {"chosen": {}, "trials": []}
    problem.metrics = {}  # No trial ever sees the test set.
    fixed = [*params["fixed"], *params["parameters"]]
    grid = candidates(problem, params["method"], params["trials"], fixed, patience)
    if not params["reference"]:
        return _by_final_values(runner, params, grid)
    yardstick, budget = Yardstick(load_reference(params["reference"])), params["budget"]
    if not yardstick.usable:
        return _by_final_values(runner, params, [{}, *filter(None, grid)])
    key = next(key for key in UNITS if key in budget)
    measure = Measure(
        yardstick, params["tolerances"], params["margins"][0], budget[key], UNITS[key]
    )
    trial_run = partial(runner.run, params["trial_budget"])
    whole_run = partial(runner.run, budget, goal=runner.early_goal(params["reference"]))
    return tuned([*filter(None, grid)], measure, trial_run, whole_run)


def _by_final_values(
    runner: Runner, params: Mapping[str, Any], points: Sequence[Point]
) -> dict[str, Any]:
    assert runner.problem
    rows = []
    for point in points:
        run = runner.run(params["budget"], point)
        rows.append({"parameters": point, "status": str(run.status)})
        if run.status in USABLE:
            rows[-1] |= {level: run.columns[level][-1] for level in ("inner", "outer")}
    start = runner.problem.inner(runner.problem.start)
    outcome = {"problem": params["problem"], "method": params["contender"], "start": start}
    outcome["trials"] = rows
    return outcome | {"chosen": _chosen(outcome, TOLERANCE)}


def _chosen(outcome: Mapping[str, Any], tolerance: float) -> Any:
    finished = [trial for trial in outcome["trials"] if trial["status"] in USABLE]
    return choose(finished, outcome["start"], tolerance)["parameters"] if finished else {}


def tune(params: Mapping[str, Any], patience: float) -> None:
    """Values for problems and methods that were not tuned this time are kept."""
    path = Path(params["into"])
    values = (read_yaml(path) or {}) if path.exists() else {}
    for file in params["files"]:
        outcome = json.loads(Path(file).read_text(encoding="utf-8"))
        if chosen := _chosen(outcome, params["tolerance"]):
            values.setdefault(outcome["problem"], {})[outcome["method"]] = chosen
    write_text(path, HEADER + yaml.safe_dump(values, default_flow_style=None))
