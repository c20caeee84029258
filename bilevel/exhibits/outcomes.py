"""A run beside its problem's reference, which is what a row of a table or a curve shows."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bilevel.catalog import parts
from bilevel.reference import Reference
from bilevel.running.result import FAILURES, Status
from bilevel.running.runs import Run

LOOSE = 1e-6  # A bracket on η* wider than this share of the starting gap is pointed out.


@dataclass(frozen=True, eq=False)
class Outcome:
    """One contender on one problem."""

    record: Mapping[str, Any]
    label: str
    rank: int  # The method's place in the one order that gives it its look.
    run: Run
    reference: Reference

    @property
    def problem(self) -> str:
        return str(self.record["problem"])

    @property
    def name(self) -> str:
        return str(self.record["name"])

    @property
    def bounded(self) -> bool:
        return parts.without_data(self.record["entry"]["domain"]).bounded

    @property
    def failed(self) -> bool:
        return self.run.status in FAILURES

    @property
    def usable(self) -> bool:
        return self.run.status in (Status.FINISHED, Status.TIME_LIMIT)

    @property
    def status(self) -> str:
        """With the reason, where there is one."""
        reason = self.run.metadata["reason"]
        return f"{self.run.status}: {reason}" if reason else str(self.run.status)

    @cached_property
    def trace(self) -> pd.DataFrame:
        """With `inner_gap`, measured from the lower end of the bracket, so never understated."""
        lower, upper = self.reference.inner
        optimum = lower if lower > -math.inf else upper
        return self.run.trace.assign(inner_gap=self.run.trace["inner"] - optimum)

    @property
    def final(self) -> Any:
        return self.trace.iloc[-1]

    @property
    def excess(self) -> float:
        """Of the final point over the frontier's upper bound: NaN where there is no such bound."""
        least = self.reference.excess(self.final["inner"], self.final["outer"]).lower
        bounded = self.reference.frontier(max(self.final["inner_gap"], 0.0))[1] < math.inf
        return least if bounded else math.nan

    @property
    def excess_upper(self) -> float:
        """Of the final point over the frontier's lower bound. The true excess is at most this."""
        return self.reference.excess(self.final["inner"], self.final["outer"]).upper

    @property
    def uncounted(self) -> str:
        said = f"{self.name} reads the entries of the inner matrix, so its calls are not known."
        return "" if self.run.metered else said

    @property
    def caveat(self) -> str:
        """What a reader must know about this problem's gaps, if anything."""
        lower, upper = self.reference.inner
        where = self.problem or "This problem"
        if lower == -math.inf:
            return f"{where}: η* is not certified; gaps are measured from {upper:.6g}."
        if upper - lower > LOOSE * (self.reference.start[0] - lower):
            return f"{where}: gaps may be overstated by up to {upper - lower:.2g}."
        return ""


def by_problem(outcomes: Iterable[Outcome]) -> dict[str, list[Outcome]]:
    groups: dict[str, list[Outcome]] = {}
    for each in outcomes:
        groups.setdefault(each.problem, []).append(each)
    return groups


def caveats(outcomes: Iterable[Outcome]) -> list[str]:
    remarks = (remark for each in outcomes for remark in (each.caveat, each.uncounted))
    return list(dict.fromkeys(filter(None, remarks)))
