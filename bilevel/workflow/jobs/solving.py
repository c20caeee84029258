"""The job that runs one method on one stored problem."""

from collections.abc import Mapping
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.running.attempt import attempt
from bilevel.running.registry import PAPER_METHODS


def solve(orders: Mapping[str, Any], patience: float) -> None:
    entry, dataset = load_instance(orders["instance"])
    run = attempt(
        assemble(entry, dataset),
        orders["method"],
        orders["parameters"],
        orders["budget"],
        patience,
        problem=orders["problem"],
        entry=entry,
        seed=entry["seed"],
        with_last=orders["method"] in PAPER_METHODS,
    )
    run.save(orders["output"])
    print(run.status, run.metadata["reason"])
