"""The job that turns the league's runs into one table of scores, from which all else is made."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from bilevel.league.yardstick import Yardstick
from bilevel.reference import Reference
from bilevel.running.result import Status
from bilevel.running.runs import Run, load_run
from bilevel.support.atomic import atomic_path

CUSTOMARY = "customary"
UNCERTIFIED = "uncertified"


def criterion(margin: float) -> str:
    return f"excess {100 * margin:g}%"


def score(orders: Mapping[str, Any], patience: float) -> None:
    import pandas as pd

    table = pd.DataFrame(_rows(orders))
    with atomic_path(orders["output"]) as scratch:
        table.to_parquet(scratch, index=False)


def _rows(orders: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """A row for each run, tolerance and criterion. Calls and seconds are NaN if it is unsolved."""
    yardstick = cache(lambda path: Yardstick(Reference.load(path)))
    for record in orders["records"]:
        for seed, reference in record["references"].items():
            for tuned in False, True:
                run = load_run(
                    f"{record['folder']}/{'tuned' if tuned else 'default'}-{seed}.parquet"
                )
                facts = {key: record[key] for key in ("class", "problem", "name")}
                facts |= {"seed": int(seed), "tuned": tuned, "reason": run.metadata["reason"]}
                for hit in _hits(
                    run, yardstick(reference), orders["tolerances"], orders["margins"]
                ):
                    yield facts | hit


def _hits(
    run: Run, yardstick: Yardstick, tolerances: list[float], margins: list[float]
) -> Iterator[dict[str, Any]]:
    status = str(run.status) if yardstick.usable else UNCERTIFIED
    trace = run.columns
    for tolerance in tolerances:
        solved: dict[str, Any] = dict.fromkeys([*map(criterion, margins), CUSTOMARY], ())
        if status == Status.FINISHED:
            solved = {criterion(m): yardstick.solves(trace, tolerance, m) for m in margins}
            solved[CUSTOMARY] = yardstick.solves_customarily(trace, tolerance)
        for name, flags in solved.items():
            first = np.flatnonzero(flags)[:1]
            costs = {
                cost: float(trace[cost][first[0]]) if len(first) else np.nan
                for cost in ("inner_calls", "seconds")
            }
            yield {"status": status, "tolerance": tolerance, "criterion": name, **costs}
