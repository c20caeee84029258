"""The jobs of `snakemake tune`: try one method's grid, and collect the winners."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.running.attempt import attempt
from bilevel.running.result import Status
from bilevel.running.tuning import candidates, choose
from bilevel.support.atomic import write_text
from bilevel.support.schemas import read_yaml

HEADER = "# Written by `snakemake tune`. docs/reproduction.md gives the rule.\n"


def trials(orders: Mapping[str, Any], patience: float) -> None:
    problem = assemble(*load_instance(orders["instance"]))
    problem.metrics = {}  # No trial ever sees the test set.
    method, rows = orders["method"], []
    fixed = [*orders["fixed"], *orders["parameters"]]
    for point in candidates(problem, method, orders["trials"], fixed, patience):
        run = attempt(problem, method, point | orders["parameters"], orders["budget"], patience)
        row: dict[str, Any] = {"parameters": point, "status": str(run.status)}
        if run.status == Status.FINISHED:
            row["inner"] = run.columns["inner"][-1]
            row["outer"] = run.columns["outer"][-1]
        print(row, run.metadata["reason"], flush=True)
        rows.append(row)
        if run.status == Status.TIMEOUT:  # One wait is enough.
            break
    outcome = {
        "problem": orders["problem"],
        "method": orders["contender"],
        "start": problem.inner(problem.start),
        "trials": rows,
    }
    write_text(orders["output"], json.dumps(outcome, indent=1))


def tune(orders: Mapping[str, Any], patience: float) -> None:
    """Values for problems and methods that were not tuned this time are kept."""
    path = Path(orders["into"])
    values = (read_yaml(path) or {}) if path.exists() else {}
    for file in orders["files"]:
        outcome = json.loads(Path(file).read_text(encoding="utf-8"))
        finished = [trial for trial in outcome["trials"] if trial["status"] == Status.FINISHED]
        if finished and finished[0]["parameters"]:
            best = choose(finished, outcome["start"], orders["tolerance"])
            values.setdefault(outcome["problem"], {})[outcome["method"]] = best["parameters"]
    write_text(path, HEADER + yaml.safe_dump(values, default_flow_style=None))
