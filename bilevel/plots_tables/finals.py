"""The table that says where runs ended."""

from collections.abc import Mapping, Sequence
from typing import Any

from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.table import Table

COLUMNS = {
    "problem": "",
    "method": "",
    "status": "",
    "iterations": "d",
    "inner_gap": ".3e",
    "outer": ".5g",
    "inner_calls": ".0f",
    "seconds": ".2f",
    "excess": ".2e",
}
BRACKET = (
    "The excess over the frontier is known to lie between excess and excess_upper. "
    "Where it may be 0, < gives its upper end."
)


def table(
    rows: Sequence[Mapping[str, Any]],
    notes: Sequence[str],
    further: Mapping[str, str] | None = None,
    last: Mapping[str, str] | None = None,
) -> Table:
    # Users' scripts may read the CSV by position, so a new column goes at the end.
    columns = {**COLUMNS, **(further or {}), "excess_upper": COLUMNS["excess"], **(last or {})}
    if any(row.get("outside_theory") for row in rows):
        columns["outside_theory"] = ""
    return Table(columns, rows, [BRACKET, *notes], keys=2, brackets={"excess": "excess_upper"})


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
    return cells
