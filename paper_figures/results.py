"""The stored runs, references and descriptions that figures and tables are made of."""

import json
import re
from collections.abc import Mapping
from copy import copy
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from bilevel.league.yardstick import load_reference
from bilevel.plots_tables.labels import distinct, labels_of
from bilevel.plots_tables.outcomes import Outcome
from bilevel.running.registry import PAPER_METHODS
from bilevel.running.runs import Run, load_run


class Results:
    """`params` are the job's. `data` names the files, and `for_others` says who reads them."""

    def __init__(self, params: Mapping[str, Any]) -> None:
        self.params = params
        self._outcomes: dict[str, list[Outcome]] = {}
        self._run, self._reference = cache(load_run), cache(load_reference)

    def about(self, subject: Mapping[str, Any]) -> "Results":
        """For one of a report's figures, without reading any file again."""
        results = copy(self)
        results.params = {**self.params, **subject}
        return results

    @cached_property
    def methods(self) -> dict[str, dict[str, Any]]:
        return in_order(self.stored("methods"))

    def stored(self, key: str) -> Any:
        return json.loads(Path(self.params["data"][key]).read_text(encoding="utf-8"))

    def outcomes(self, key: str) -> list[Outcome]:
        """By problem, and then by method: as a study lists them, or else in their own order."""
        if key not in self._outcomes:
            groups = map(self._on_one_problem, _by_problem(self.params["data"][key]))
            self._outcomes[key] = [each for group in groups for each in group]
        return self._outcomes[key]

    def _on_one_problem(self, cases: list[Mapping[str, Any]]) -> list[Outcome]:
        labels = labels_of(cases, self.methods, self.params.get("for_others", False))
        ranks = dict.fromkeys(labels, 0)
        if lineup := self.params.get("lineup"):  # The methods of the paper's experiments.
            order = [name for name in self.methods if name in lineup]
            for name, case in {case["name"]: case for case in cases}.items():
                ranks[name] = order.index(case["method"])
                if updates := _updates_per_pass(case, self._run(case["run"])):
                    labels[name] += f", {updates} update{'s' * (updates > 1)} a pass"
        labels = distinct(labels)
        outcomes = [
            Outcome(case, labels[name], ranks[name], run, self._reference(case["reference"]))
            for case in cases
            for name, run in [(case["name"], self._run(case["run"]))]
        ]
        return sorted(outcomes, key=lambda each: each.rank)


def _by_problem(cases: list[Mapping[str, Any]]) -> list[list[Mapping[str, Any]]]:
    """On one problem a method may be tuned, and on the next not, and its label says so."""
    problems = dict.fromkeys(case["problem"] for case in cases)
    return [[case for case in cases if case["problem"] == problem] for problem in problems]


def _updates_per_pass(case: Mapping[str, Any], run: Run) -> int:
    """Of an incremental method, where that is worth saying. It is 0 elsewhere."""
    updates = int(max(run.columns.get("updates_per_pass", ()), default=0))
    return updates if updates > 1 or case["name"] != case["method"] else 0


def in_order(methods: Mapping[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
    """The paper's, then the others by year, so that a newcomer changes no other's look."""

    def key(name: str) -> tuple[bool, int, str]:
        year = re.search(r"\(((?:19|20)\d\d)\)", methods[name]["citation"])
        return name not in PAPER_METHODS, int(year[1]) if year else 9999, name

    return {name: methods[name] for name in sorted(methods, key=key)}
