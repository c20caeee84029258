"""A table, and its three files. The CSV has every digit; the others are rounded for reading."""

import csv
import io
import math
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, Decimal, localcontext
from typing import Any

from bilevel.plots_tables import escaping, typesetting
from bilevel.support.atomic import write_text

MARKS = ("failed", "marked")


@dataclass(frozen=True)
class Table:
    columns: Mapping[str, str]  # Each with the format of its numbers, or "" if it holds text.
    rows: Sequence[Mapping[str, Any]]  # A missing cell is empty. MARKS set a row in bold.
    notes: Sequence[str] = ()
    symbols: Mapping[str, str] = field(default_factory=dict)  # Headers for LaTeX.
    keys: int = 1  # The first columns, which say whose row it is.
    # A column of lower ends, with the column of their upper ends.
    brackets: Mapping[str, str] = field(default_factory=dict)
    # A column of text, with the item of each row that has the BibTeX keys to cite after it.
    cited: Mapping[str, str] = field(default_factory=dict)
    upper_bounds: Sequence[str] = ()  # Further columns that are rounded upwards.
    full: "Table | None" = None  # For the CSV file, if this one is a summary.

    def cells(self, row: Mapping[str, Any]) -> list[str]:
        return [self._cell(row, name) for name in self.columns]

    def save(self, stem: str) -> None:
        for kind, text in ("csv", self.csv()), ("md", self.markdown()), ("tex", self.latex()):
            write_text(f"{stem}.{kind}", text)

    def csv(self) -> str:
        if self.full:
            return self.full.csv()
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerow(map(escaping.spreadsheet, self.columns))
        writer.writerows([_exact(row.get(name)) for name in self.columns] for row in self.rows)
        return buffer.getvalue()

    def markdown(self) -> str:
        def written(row: Mapping[str, Any], name: str) -> str:
            cell = self._cell(row, name)
            if self.columns[name] or not cell:
                return cell
            return ("**{}**" if any(map(row.get, MARKS)) else "{}").format(escaping.markdown(cell))

        header = list(map(escaping.markdown, self.columns))
        rule = ["---:" if spec else ":---" for spec in self.columns.values()]
        body = [[written(row, name) for name in self.columns] for row in self.rows]
        lines = [f"| {' | '.join(line)} |" for line in (header, rule, *body)]
        return "\n".join([*lines, *(f"\n{escaping.markdown(note)}" for note in self.notes), ""])

    def plain(self) -> str:
        """For a terminal, with an arrow before a marked row."""
        lines = [list(self.columns), *(map(escaping.terminal, self.cells(r)) for r in self.rows)]
        padded = [
            [cell.rjust(width) if spec else cell.ljust(width) for cell in cells]
            for spec, cells in zip(self.columns.values(), zip(*lines, strict=True), strict=True)
            for width in [max(map(len, cells))]
        ]
        marks = ["  ", *("=>" if row.get("marked") else "  " for row in self.rows)]
        body = ["  ".join(line).rstrip() for line in zip(marks, *padded, strict=True)]
        notes = (textwrap.fill(escaping.terminal(note), 100) for note in self.notes)
        return "\n\n".join(["\n".join(body), *notes]) + "\n"

    def latex(self) -> str:
        bold = [any(map(row.get, MARKS)) for row in self.rows]
        columns = [
            typesetting.Column(
                name=name,
                symbol=self.symbols.get(name, ""),
                numeric=bool(spec),
                cells=[self._cell(row, name) for row in self.rows],
                bold=bold,
                citations=[row.get(self.cited.get(name, ""), "") for row in self.rows],
            )
            for name, spec in self.columns.items()
        ]
        return typesetting.typeset(columns, self.keys, self.notes)

    def _cell(self, row: Mapping[str, Any], name: str) -> str:
        value, spec = row.get(name), self.columns[name]
        if name in self.brackets and (_missing(value) or value == 0):  # 0 would read as exact.
            upper = self._cell(row, self.brackets[name])
            return upper and f"< {upper}"
        if value is None or _missing(value):
            return ""
        if name in (*self.brackets.values(), *self.upper_bounds):  # So it is still a bound.
            with localcontext(rounding=ROUND_CEILING):
                value = float(format(Decimal(str(value)), spec))
        return format(value, spec)


def _missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _exact(value: Any) -> Any:
    if isinstance(value, str):
        return escaping.spreadsheet(value)
    return "" if _missing(value) else value
