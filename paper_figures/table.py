"""A table, and its three files. The CSV has every digit; the others are rounded for reading."""

import csv
import io
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bilevel.support.atomic import write_text
from paper_figures import escaping

WRAP = 32  # In LaTeX, a column with longer text than this wraps.


@dataclass(frozen=True)
class Table:
    columns: Mapping[str, str]  # Each with the format of its numbers, or "" if it holds text.
    rows: Sequence[Mapping[str, Any]]  # A missing cell is empty. A true "failed" marks the row.
    notes: Sequence[str] = ()
    symbols: Mapping[str, str] = field(default_factory=dict)  # Headers for LaTeX.

    def cells(self, row: Mapping[str, Any]) -> list[str]:
        values = ((row.get(name), spec) for name, spec in self.columns.items())
        return ["" if _missing(value) else format(value, spec) for value, spec in values]

    def save(self, stem: str) -> None:
        for kind, text in ("csv", self.csv()), ("md", self.markdown()), ("tex", self.latex()):
            write_text(f"{stem}.{kind}", text)

    def csv(self) -> str:
        buffer = io.StringIO()
        writer = csv.writer(buffer, lineterminator="\n")
        writer.writerow(map(escaping.spreadsheet, self.columns))
        writer.writerows([_exact(row.get(name)) for name in self.columns] for row in self.rows)
        return buffer.getvalue()

    def markdown(self) -> str:
        header = list(map(escaping.markdown, self.columns))
        rule = ["---:" if spec else ":---" for spec in self.columns.values()]
        body = self._body(escaping.markdown, str, "**{}**")
        lines = [f"| {' | '.join(line)} |" for line in (header, rule, *body)]
        return "\n".join([*lines, *(f"\n{escaping.markdown(note)}" for note in self.notes), ""])

    def latex(self) -> str:
        header = [self.symbols.get(name) or escaping.latex(name) for name in self.columns]
        body = self._body(escaping.latex, _latex_number, r"\textbf{{{}}}")
        span = rf"\multicolumn{{{len(header)}}}{{p{{0.9\linewidth}}}}"
        lines = [
            r"% Needs \usepackage{booktabs}.",
            rf"\begin{{tabular}}{{{self._alignment()}}}",
            r"\toprule",
            " & ".join(header) + r" \\",
            r"\midrule",
            *(" & ".join(line) + r" \\" for line in body),
            r"\bottomrule",
            *(rf"{span}{{{escaping.latex(note)}}} \\" for note in self.notes),
            r"\end{tabular}",
        ]
        return "\n".join([*lines, ""])

    def _body(
        self, text: Callable[[str], str], number: Callable[[str], str], bold: str
    ) -> list[list[str]]:
        def written(cell: str, spec: str, marked: bool) -> str:
            if spec or not cell:
                return number(cell)
            return bold.format(text(cell)) if marked else text(cell)

        specs = self.columns.values()
        return [
            [
                written(*pair, bool(row.get("failed")))
                for pair in zip(self.cells(row), specs, strict=True)
            ]
            for row in self.rows
        ]

    def _alignment(self) -> str:
        lines = [list(self.columns), *map(self.cells, self.rows)]
        wraps = [max(map(len, column)) > WRAP for column in zip(*lines, strict=True)]
        room = max(0.92 - 0.1 * wraps.count(False), 0.2)  # What the narrow columns leave.
        paragraph = rf"p{{{room / max(sum(wraps), 1):.2f}\linewidth}}"
        specs = zip(self.columns.values(), wraps, strict=True)
        return "".join("r" if spec else paragraph if wrap else "l" for spec, wrap in specs)


def _missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _exact(value: Any) -> Any:
    if isinstance(value, str):
        return escaping.spreadsheet(value)
    return "" if _missing(value) else value


def _latex_number(cell: str) -> str:
    power = re.sub(r"e([-+]\d+)", lambda found: rf"{{\cdot}}10^{{{int(found[1])}}}", cell)
    return "$" + power.replace("inf", r"\infty").replace("%", r"\%") + "$" if cell else ""
