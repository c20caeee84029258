"""The stored runs, references and descriptions that figures and tables are made of."""

import json
import re
from collections.abc import Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from bilevel.engine import Reference
from bilevel.plots_tables.outcomes import Outcome, by_problem
from bilevel.running.registry import PAPER_METHODS
from bilevel.running.runs import Run, load_run


class Material:
    def __init__(self, orders: Mapping[str, Any]) -> None:
        self.orders = orders

    @cached_property
    def methods(self) -> dict[str, dict[str, Any]]:
        return in_order(self.stored("methods"))

    def stored(self, experiment: str) -> Any:
        return json.loads(Path(self.orders["data"][experiment]).read_text(encoding="utf-8"))

    def outcomes(self, experiment: str) -> list[Outcome]:
        """By problem, in the config's order, and then by method."""
        outcomes = [
            outcome(record, _run(record["run"]), _reference(record["reference"]), self.methods)
            for record in self.orders["data"][experiment]
        ]
        groups = by_problem(outcomes).values()
        return [each for group in groups for each in sorted(group, key=lambda each: each.rank)]


def outcome(
    record: Mapping[str, Any], run: Run, reference: Reference, methods: Mapping[str, Any]
) -> Outcome:
    label = record.get("label") or methods[record["method"]]["label"]
    if record.get("qualifier"):
        label += f" ({record['qualifier']})"
    if updates := _updates_per_pass(record, run):
        label += f", {updates} update{'s' * (updates > 1)} a pass"
    return Outcome(record, label, list(methods).index(record["method"]), run, reference)


def _updates_per_pass(record: Mapping[str, Any], run: Run) -> int:
    """Of an incremental method, where that is worth saying. It is 0 elsewhere."""
    updates = int(max(run.columns.get("updates_per_pass", ()), default=0))
    return updates if updates > 1 or record["name"] != record["method"] else 0


def in_order(methods: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The paper's, then the others by year, so that a newcomer changes no other's look."""

    def key(name: str) -> tuple[bool, int, str]:
        year = re.search(r"\(((?:19|20)\d\d)\)", methods[name]["citation"])
        return name not in PAPER_METHODS, int(year[1]) if year else 9999, name

    return {name: methods[name] for name in sorted(methods, key=key)}


_run, _reference = cache(load_run), cache(Reference.load)
