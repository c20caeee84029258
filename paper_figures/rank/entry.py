"""The method that is ranked, and the rivals that it is shown with."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from paper_figures.league.scores import Scores
from paper_figures.results import Results

LEADERS = 3


class Entry:
    """`plain` is the method without `--set`, or empty. `scores` has only those to be shown."""

    def __init__(self, results: Results) -> None:
        self.params, self.methods = results.params, results.methods
        self.name: str = self.params["entry"]
        self.plain: str = self.params["plain"]
        self.own = list(filter(None, [self.name, self.plain]))
        self.scores = Scores(results)
        if against := self.params["against"]:
            self.scores = self.scores.among([*self.own, *against])
        self.labels = {name: each["label"] for name, each in self.scores.contenders.items()}

    @cached_property
    def rivals(self) -> list[str]:
        """Those that the user has named, or else the leaders."""
        leaders = self.scores.leaders("inner_calls", True, LEADERS + len(self.own))
        named = [name for name in self.params["against"] or leaders if name not in self.own]
        return named if self.params["against"] else named[:LEADERS]

    @cached_property
    def calls(self) -> pd.DataFrame:
        """The mean calls of each tuned method on each problem. NaN where it has none."""
        return self.scores.means().reindex(columns=[*self.own, *self.rivals])

    @cached_property
    def ratios(self) -> pd.Series:
        """On each problem, the method's calls over those of the best of its rivals."""
        return (self.calls[self.name] / self.calls[self.rivals].min(axis=1).clip(lower=1)).dropna()

    def record(self, name: str, problem: str) -> dict[str, Any]:
        records = self.scores.settings["records"]
        return next(e for e in records if (e["name"], e["problem"]) == (name, problem))

    def tuned(self, name: str, problem: str) -> dict[str, Any]:
        if folder := self.record(name, problem).get("folder"):  # It was run here.
            return dict(json.loads(Path(folder, "tuning.json").read_bytes())["chosen"])
        return dict(self.params["published"][problem][name])

    @property
    def caveats(self) -> list[str]:
        if not self.params["differing"]:
            return []
        return [
            "These problems are not the published ones on this machine. Their references were "
            "computed again, but the others' scores were not: "
            f"{', '.join(self.params['differing'])}."
        ]
