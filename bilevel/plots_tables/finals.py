"""The table that says where runs ended."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from bilevel.plots_tables import remarks
from bilevel.plots_tables.cells import AtLeast, AtMost, Between
from bilevel.plots_tables.gaps import RESOLUTION
from bilevel.plots_tables.outcomes import Outcome, by_problem
from bilevel.plots_tables.table import Table

COLUMNS = {
    "problem": "",
    "method": "",
    "status": "",
    "iterations": "d",
    "inner_gap": ".2e",
    "outer": ".5g",
    "inner_calls": ".0f",
    "seconds": ".2f",
    "excess": ".1e",
}
BRACKET = "A cell with <, > or two numbers gives the bounds that are proved."


def table(
    outcomes: Sequence[Outcome],
    rows: Sequence[Mapping[str, Any]],
    further: Mapping[str, str] | None = None,
    last: Mapping[str, str] | None = None,
) -> Table:
    """With one of the `rows` for each outcome. Only the CSV file has those that did not finish."""
    # Users' scripts may read the CSV by position, so a new column goes at the end.
    columns = {**COLUMNS, **(further or {}), "excess_upper": COLUMNS["excess"], **(last or {})}
    if any(row.get("outside_theory") for row in rows):
        columns["outside_theory"] = ""
    columns |= dict.fromkeys(("inner_gap_lower", "inner_gap_upper"), COLUMNS["inner_gap"])
    shown = {
        key: COLUMNS[key] for key in ("method", "inner_calls", "seconds", "inner_gap", "outer")
    }
    shown |= {"excess": COLUMNS["excess"], **(further or {})}
    return summary(outcomes, rows, shown, Table(columns, rows))


def summary(
    outcomes: Sequence[Outcome],
    rows: Sequence[Mapping[str, Any]],
    columns: Mapping[str, str],
    full: Table,
) -> Table:
    """For a reader: by label, under each problem's name, and with bounds where they are all."""
    printed = [
        {**row, "method": each.label or each.name}
        | {gap: told(row, gap) for gap in ("inner_gap", "outer_gap")}
        | {"excess": bracket(row["excess"], row["excess_upper"])}
        for each, row in zip(outcomes, rows, strict=True)
        if each.usable
    ]
    bounds = any(
        isinstance(row.get(key), AtMost | AtLeast | Between) for row in printed for key in columns
    )
    notes = [BRACKET] * bounds + remarks.absences(outcomes) + remarks.caveats(outcomes)
    group = "problem" if len(by_problem(outcomes)) > 1 else ""
    return Table(columns, printed, notes, full=full, group=group)


def row(outcome: Outcome) -> dict[str, Any]:
    """A run that went wrong shows no values, so that nobody quotes them."""
    cells: dict[str, Any] = {
        "problem": outcome.problem,
        "method": outcome.name,
        "status": outcome.status,
        "failed": outcome.failed,
        "outside_theory": " and ".join(outcome.run.outside_theory),
    }
    if outcome.usable:
        cells |= {name: float(value) for name, value in outcome.final.items() if name not in cells}
        calls = cells["inner_calls"]
        calls = int(calls) if calls.is_integer() else calls
        cells["inner_calls"] = calls if outcome.run.metered else None
        cells["excess"], cells["excess_upper"] = outcome.excess, outcome.excess_upper
        cells["iterations"] = int(cells["iteration"])
        cells["outer_gap"] = abs(cells["outer_gap"])
    return cells


def told(values: Mapping[str, float], gap: str) -> float:
    """The size of a gap, from a row that has the columns of `gaps`, or else a bound on it."""
    if not math.isnan(values[gap]):
        return abs(values[gap])
    least, most = sizes(values, gap)
    return AtMost(most) if most < math.inf else AtLeast(least) if least else math.nan


def sizes(values: Mapping[str, float], gap: str) -> tuple[float, float]:
    """The least and the greatest size that the gap may have."""
    lower, upper = values[f"{gap}_lower"], values[f"{gap}_upper"]
    return max(lower, -upper, 0.0), max(abs(lower), abs(upper))


def bracket(lower: float, upper: float) -> float | Between:
    """The cell for a number that is not negative, and lies between these two."""
    if not lower > 0:  # 0 would read as exact.
        return AtMost(upper)
    if upper == math.inf:
        return AtLeast(lower)
    return lower if upper - lower <= RESOLUTION * upper else Between(lower, upper)
