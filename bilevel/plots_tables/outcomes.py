"""A run beside its problem's reference, which is what a row of a table or a curve shows."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from bilevel.catalog import parts
from bilevel.engine import Reference
from bilevel.running.result import FAILURES, Status
from bilevel.running.runs import Run

LOOSE = 1e-6  # A bracket on η* wider than this share of the starting gap is pointed out.
PINNED = 1e-4  # A bracket on φ* that is within this share of its value gives that value.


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
    def least_outer(self) -> float:
        """φ*, if the certificate pins it down, and else NaN."""
        lower, upper = self.reference.outer
        return (lower + upper) / 2 if upper - lower <= PINNED * abs(lower) else math.nan

    @property
    def last_iterate(self) -> "Outcome | None":
        """The same run by its last iterate, if that was traced beside the mean."""
        if not (self.usable and self.run.metadata.get("with_last")):
            return None
        columns = self.run.columns
        last = {n.removeprefix("last_"): v for n, v in columns.items() if n.startswith("last_")}
        record = {**self.record, "name": f"{self.name}_last"}
        run = replace(self.run, columns=columns | last, x=self.run.last)
        return replace(self, record=record, label=f"{self.label}, last", run=run)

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


def with_last_iterates(outcomes: Iterable[Outcome]) -> list[Outcome]:
    return [one for each in outcomes for one in (each, each.last_iterate) if one]


def caveats(outcomes: Sequence[Outcome]) -> list[str]:
    remarks = (remark for each in outcomes for remark in (each.caveat, each.uncounted))
    return [*dict.fromkeys(filter(None, remarks)), *_outside_theory(outcomes)]


def _outside_theory(outcomes: Sequence[Outcome]) -> list[str]:
    """A sentence for each assumption that some method's theory makes and some problem lacks."""
    cases: dict[tuple[str, str], dict[str, None]] = {}
    labels: dict[str, str] = {}
    for each in outcomes:
        for assumed in each.run.outside_theory:
            labels.setdefault(each.record["method"], each.label or each.name)
            cases.setdefault((assumed, each.record["method"]), {})[each.problem] = None
    groups: dict[tuple[str, str], list[str]] = {}
    for (assumed, method), problems in cases.items():
        groups.setdefault((assumed, ", ".join(problems)), []).append(labels[method])
    return [
        f"Outside their theory, which assumes {assumed}{where and ', on '}{where}: "
        f"{'; '.join(names)}."
        for (assumed, where), names in groups.items()
    ]
