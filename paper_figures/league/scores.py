"""The scores, and the few facts about them that all exhibits share."""

from functools import cached_property
from typing import Any

import pandas as pd

from bilevel.league.scoring import UNCERTIFIED, criterion
from bilevel.running.result import FAILURES, Status
from paper_figures.material import Material

ALL, DISCRIMINATING = "all", "discriminating"


class Scores:
    def __init__(self, material: Material) -> None:
        self.settings = material.orders["data"]["league"]
        records = self.settings["records"]
        order = list(material.methods)
        ranked = sorted(records, key=lambda record: order.index(record["method"]))
        self.contenders: dict[str, dict[str, Any]] = {
            record["name"]: {
                "label": record["label"] or material.methods[record["method"]]["label"],
                "rank": order.index(record["method"]),
                "variant": record["name"] != record["method"],
            }
            for record in ranked
        }
        self.problems = {record["problem"]: record["class"] for record in records}
        rows = pd.read_parquet(material.orders["data"]["scores"])
        self.tolerances = sorted(set(rows["tolerance"]), reverse=True)
        self.criteria = list(dict.fromkeys(rows["criterion"]))
        self.criterion = criterion(self.settings["margin"])
        # One seed without a certificate takes the whole problem out, for every method alike.
        self.uncertified = sorted(set(rows["problem"][rows["status"] == UNCERTIFIED]))
        self.rows = rows[~rows["problem"].isin(self.uncertified)].assign(
            solved=rows["inner_calls"].notna(),
            applies=rows["status"] != Status.NOT_APPLICABLE,
            failed=rows["status"].isin(FAILURES),
        )

    @cached_property
    def main(self) -> pd.DataFrame:
        """The rows under the league's own criterion."""
        return self.rows[self.rows["criterion"] == self.criterion]

    @cached_property
    def discriminating(self) -> list[str]:
        """The problems that the control, tuned or not, solves at no tolerance and on no seed."""
        control = self.main[(self.main["name"] == self.settings["control"])]
        verdicts = control.groupby("problem").agg(
            {"solved": "any", "applies": "all", "failed": "all"}
        )
        tested = verdicts[~verdicts["solved"] & verdicts["applies"] & ~verdicts["failed"]]
        return [problem for problem in self.problems if problem in tested.index]

    @cached_property
    def classes(self) -> dict[str, list[str]]:
        groups = {ALL: list(self.problems), DISCRIMINATING: self.discriminating}
        for problem, group in self.problems.items():
            groups.setdefault(group, []).append(problem)
        scored = set(self.rows["problem"])
        kept = {name: [p for p in group if p in scored] for name, group in groups.items()}
        return {name: group for name, group in kept.items() if group}

    @property
    def notes(self) -> list[str]:
        unseeded = sorted({r["problem"] for r in self.settings["records"] if not r["seeded"]})
        remarks = {
            "Left out, for want of a certified frontier": self.uncertified,
            "The same on every seed, so tuned on what is scored (try start: random)": unseeded,
        }
        return [f"{remark}: {', '.join(names)}." for remark, names in remarks.items() if names]


def share(rows: pd.DataFrame) -> float:
    """Solved, of the runs in which the method applies."""
    return float(rows["solved"][rows["applies"]].mean())
