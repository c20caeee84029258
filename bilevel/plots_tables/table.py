"""A table, and its three files. The CSV has every digit; the others are rounded for reading."""

import csv
import io
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bilevel.plots_tables import cells, escaping, typesetting
from bilevel.plots_tables.cells import Cell
from bilevel.support.atomic import write_text

MARKS = ("failed", "marked")


@dataclass(frozen=True)
class Table:
    """In a row, a missing cell is empty, MARKS make it all bold, and `best` names bold cells."""

    columns: Mapping[str, str]  # Each with the format of its numbers, or "" if it holds text.
    rows: Sequence[Mapping[str, Any]]
    notes: Sequence[str] = ()
    headers: Mapping[str, str] = field(default_factory=dict)  # In place of the keys as words.
    keys: int = 1  # The first columns, which say whose row it is.
    # A column of text, with the item of each row that has the BibTeX keys to cite after it.
    cited: Mapping[str, str] = field(default_factory=dict)
    full: "Table | None" = None  # For the CSV file, if this one is a summary.
    group: str = ""  # The item of each row that gives the heading under which it stands.

    def header(self) -> list[str]:
        return [self.headers.get(name) or cells.header(name) for name in self.columns]

    def cells(self, row: Mapping[str, Any]) -> list[Cell]:
        marked = any(map(row.get, MARKS))
        return [
            Cell(
                cells.parts(row.get(name), spec),
                name in row.get("best", ()) or (marked and not spec),
                row.get(self.cited.get(name, ""), ""),
            )
            for name, spec in self.columns.items()
        ]

    def body(self) -> Iterator[tuple[str, Mapping[str, Any], list[Cell]]]:
        """Each row with its cells, and with the heading that comes before it, if any."""
        before = ""
        for row in self.rows:
            heading = str(row.get(self.group, ""))
            yield "" if heading == before else heading, row, self.cells(row)
            before = heading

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
        def written(cell: Cell, spec: str) -> str:
            text = cell.text if spec else escaping.markdown(cell.text)
            return f"**{text}**" if cell.bold and text else text

        specs = self.columns.values()
        body = [
            list(map(escaping.markdown, self.header())),
            ["---:" if s else ":---" for s in specs],
        ]
        for heading, _, row in self.body():
            body += [[f"*{escaping.markdown(heading)}*", *[""] * (len(row) - 1)]] * bool(heading)
            body.append(list(map(written, row, specs)))
        lines = [f"| {' | '.join(line)} |" for line in body]
        return "\n".join([*lines, *(f"\n{escaping.markdown(note)}" for note in self.notes), ""])

    def plain(self) -> str:
        """For a terminal, with an arrow before a marked row."""
        lines = [self.header(), *([cell.text for cell in self.cells(row)] for row in self.rows)]
        padded = [
            [cell.rjust(width) if spec else cell.ljust(width) for cell in column]
            for spec, raw in zip(self.columns.values(), zip(*lines, strict=True), strict=True)
            for column in [list(map(escaping.terminal, raw))]
            for width in [max(map(len, column))]
        ]
        marks = ["  ", *("=>" if row.get("marked") else "  " for row in self.rows)]
        header, *rows = ["  ".join(line).rstrip() for line in zip(marks, *padded, strict=True)]
        body = [header]
        for (heading, *_), line in zip(self.body(), rows, strict=True):
            body += [escaping.terminal(heading)] * bool(heading) + [line]
        notes = (textwrap.fill(escaping.terminal(note), 100) for note in self.notes)
        return "\n\n".join(["\n".join(body), *notes]) + "\n"

    def latex(self) -> str:
        """To \\input anywhere."""
        return typesetting.standalone(self.tabulars(), self.notes)

    def tabulars(self) -> list[str]:
        """The pieces in which it fits a page."""
        rows = list(map(self.cells, self.rows))
        columns = [
            typesetting.Column(title, bool(spec), [row[index] for row in rows])
            for index, (title, spec) in enumerate(
                zip(self.header(), self.columns.values(), strict=True)
            )
        ]
        headings = [str(row.get(self.group, "")) for row in self.rows]
        return typesetting.tabulars(columns, self.keys, headings)


def _exact(value: Any) -> Any:
    if isinstance(value, str):
        return escaping.spreadsheet(value)
    return "" if cells.missing(value) else value
