"""The job that runs one method on one problem: once, or in a league on every seed."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from bilevel.running.result import USABLE
from bilevel.running.runs import Run
from bilevel.support.errors import InputError
from bilevel.workflow.jobs.runner import Point, Runner


def solve(params: Mapping[str, Any], patience: float) -> None:
    runner = Runner(params, patience)
    made: dict[tuple[str, str], Run] = {}  # If tuning keeps the defaults, one run serves for both.
    wanted = zip(params["runs"], params["outputs"], strict=True)
    for each, output in sorted(wanted, key=lambda pair: pair[0]["instance"]):
        runner.load(each["instance"])
        point = json.loads(Path(each["tuning"]).read_bytes())["chosen"] if each["tuning"] else {}
        if (key := (each["instance"], json.dumps(point))) not in made:
            if params.get("iterates"):
                made[key] = _from_iterates(runner, params["iterates"])
            else:
                made[key] = _repeated(runner, params, point, each.get("reference", ""))
        made[key].save(output)


def _repeated(runner: Runner, params: Mapping[str, Any], point: Point, reference: str) -> Run:
    """Of the repeats, the one with the median time for an iteration."""
    runs, goal = [], runner.early_goal(reference)
    for _ in range(params.get("repeats", 1)):
        run = runner.run(params["budget"], point, goal)
        if run.status not in USABLE:
            return run
        runs.append(run)
    runs.sort(key=lambda run: run.columns["seconds"][-1] / run.columns["iteration"][-1])
    return runs[(len(runs) - 1) // 2]


def _from_iterates(runner: Runner, path: str) -> Run:
    from bilevel.running.iterates import run_from_iterates

    if not runner.problem:
        return runner.failure()
    try:
        return run_from_iterates(runner.problem, path, **runner.metadata())
    except InputError as error:
        return runner.failure(str(error))
