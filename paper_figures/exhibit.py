"""One figure or table with its caption, as a report or a section holds it."""

import inspect
from collections.abc import Mapping
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from bilevel.plots_tables.charts import Chart
from bilevel.plots_tables.table import Table
from paper_figures.results import Results


class Exhibit:
    def __init__(self, results: Results, listed: Mapping[str, Any]) -> None:
        """`listed` has its kind, its module, the stem of its files, and any subject."""
        self.kind, self.stem = str(listed["kind"]), Path(listed["stem"])
        self._results = results.about(listed)
        self._module = import_module(f"paper_figures.{listed['module']}")

    @cached_property
    def chart(self) -> Chart | None:
        has_one = self.kind == "figure" and hasattr(self._module, "chart")
        return self._module.chart(self._results) if has_one else None

    @cached_property
    def table(self) -> Table:
        return self._module.tabulate(self._results)  # type: ignore[no-any-return]

    @property
    def title(self) -> str:
        return self._caption[0]

    @property
    def caption(self) -> str:
        """With the notes on these very runs."""
        if self.kind == "table":
            notes = self.table.notes
        elif self.chart:
            notes = self.chart.notes
        else:
            notes = self._module.notes(self._results) if hasattr(self._module, "notes") else ()
        return " ".join(" ".join([self._caption[1], *notes]).split())

    @cached_property
    def _caption(self) -> tuple[str, str]:
        if hasattr(self._module, "caption"):
            return self._module.caption(self._results)  # type: ignore[no-any-return]
        return self._module.TITLE, inspect.getdoc(self._module) or ""


def exhibits(results: Results) -> list[Exhibit]:
    return [Exhibit(results, listed) for listed in results.params["exhibits"]]
