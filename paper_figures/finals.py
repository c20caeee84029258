"""The row that says where a run ended."""

from typing import Any

from paper_figures.material import Outcome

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


def row(outcome: Outcome) -> dict[str, Any]:
    """A run that went wrong shows no values, so that nobody quotes them."""
    cells: dict[str, Any] = {
        "problem": outcome.problem,
        "method": outcome.name,
        "status": outcome.status,
        "failed": outcome.failed,
    }
    if outcome.usable:
        cells |= {name: float(value) for name, value in outcome.final.items() if name not in cells}
        calls = cells["inner_calls"]
        cells["inner_calls"] = int(calls) if calls.is_integer() else calls
        cells["excess"] = outcome.excess
        cells["iterations"] = int(cells["iteration"])
    return cells
