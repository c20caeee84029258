"""A run beside its problem's reference, which is what a row of a table or a curve shows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from bilevel.catalog import parts
from bilevel.engine import Reference
from bilevel.plots_tables.gaps import gaps
from bilevel.running.result import FAILURES, USABLE
from bilevel.running.runs import Run

PINNED = 1e-4  # A bracket on φ* that is within this share of its value gives that value.


@dataclass(frozen=True, eq=False)
class Outcome:
    """One contender on one problem, with one seed."""

    case: Mapping[str, Any]
    label: str
    rank: int  # The method's place in the one order that gives it its look.
    run: Run
    reference: Reference

    @property
    def problem(self) -> str:
        return str(self.case["problem"])

    @property
    def name(self) -> str:
        return str(self.case["name"])

    @property
    def bounded(self) -> bool:
        return parts.without_data(self.case["entry"].get("domain", "reals")).bounded

    @property
    def failed(self) -> bool:
        return self.run.status in FAILURES

    @property
    def usable(self) -> bool:
        return self.run.status in USABLE

    @property
    def status(self) -> str:
        """With the reason, where there is one."""
        reason = self.run.metadata["reason"]
        return f"{self.run.status}: {reason}" if reason else str(self.run.status)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """With the columns of `gaps`."""
        columns = self.run.columns
        return pd.DataFrame(columns | gaps(self.reference, columns["inner"], columns["outer"]))

    @cached_property
    def final(self) -> Any:
        return self.trace.iloc[-1]

    @property
    def least_outer(self) -> float:
        """φ*, if the certificate pins it down, and else NaN."""
        lower, upper = self.reference.outer
        return (lower + upper) / 2 if upper - lower <= PINNED * abs(lower) < math.inf else math.nan

    @property
    def last_iterate(self) -> "Outcome | None":
        """The same run by its last iterate, if that was traced beside the mean."""
        if not (self.usable and self.run.metadata.get("with_last")):
            return None
        columns = self.run.columns
        last = {n.removeprefix("last_"): v for n, v in columns.items() if n.startswith("last_")}
        case = {**self.case, "name": f"{self.name}_last"}
        run = replace(self.run, columns=columns | last, x=self.run.last)
        return replace(self, case=case, label=f"{self.label}, last", run=run)

    @property
    def excess(self) -> float:
        """Of the final point over the frontier's upper bound: NaN where there is no such bound."""
        least = self.reference.excess(self.final["inner"], self.final["outer"]).lower
        gap = self.final["inner_gap_upper"]
        gap = max(gap if gap < math.inf else self.final["inner_gap_lower"], 0.0)
        return least if self.reference.frontier(gap)[1] < math.inf else math.nan

    @property
    def excess_upper(self) -> float:
        """Of the final point over the frontier's lower bound. The true excess is at most this."""
        return self.reference.excess(self.final["inner"], self.final["outer"]).upper


def by_problem(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    return _grouped(outcomes, "problem")


def by_name(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    return _grouped(outcomes, "name")


def with_last_iterates(outcomes: Iterable[Outcome]) -> list[Outcome]:
    return [one for each in outcomes for one in (each, each.last_iterate) if one]


def _grouped(outcomes: Iterable[Outcome], key: str) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for each in outcomes:
        groups.setdefault(str(each.case[key]), []).append(each)
    return groups
