"""CSV, TSV and other delimited text."""

from array import array
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np

from bilevel.readers import limits
from bilevel.readers.cells import Notation, is_name
from bilevel.readers.faults import Fault, listed, shown
from bilevel.readers.labels import signs_of_text
from bilevel.readers.layout import layout_of
from bilevel.readers.rows import SAMPLE, Row, Rows, split
from bilevel.readers.text import Line
from bilevel.support.arrays import Matrix, Vector


class Table:
    """Only the first rows are held as text. The rest stream through one of the three readers."""

    def __init__(self, lines: Iterable[Line]) -> None:
        rows = Rows(lines)
        rest = iter(rows)
        sample = list(islice(rest, SAMPLE))
        if not sample:
            raise Fault("the file is empty: it has no rows of data. Check how it was saved.")
        layout = layout_of(sample, rows.delimiter)
        self.left, self.width = layout.left, layout.width
        self.names = layout.names or _names_in_comment(rows, self.width)
        self.has_header = bool(layout.names)
        self.first_line = sample[layout.top].line
        self.is_one_row = len(sample) == layout.top + 1
        self.rows = chain(sample[layout.top :], rest)
        # Semicolons are the delimiter where the comma is the decimal mark.
        self.notation = Notation(doubtful="." if rows.delimiter == ";" else ",")

    def matrix(self) -> Matrix:
        return self._numbers(self._checked(), self.width - self.left)

    def vector(self, labels: bool) -> Vector:
        columns = self.width - self.left
        if columns > 1 and not self.is_one_row:
            raise Fault(
                f"a vector is one column or one row, but this table has {columns} columns. "
                "Keep one, and write its decimals with points.",
                self.first_line,
            )
        if not labels:
            return self.matrix().reshape(-1)
        cells = [(cell, line) for line, row in self._checked() for cell in row]
        return signs_of_text([cell for cell, _ in cells], [line for _, line in cells])

    def dataset(self, target: str | int | None, labels: bool) -> tuple[Matrix, Vector]:
        columns = self.width - self.left
        if columns < 2:
            cause = "there is only one column, but features and a target are needed"
            cure = "Separate cells by commas, semicolons, tabs or spaces."
            raise Fault(f"{cause}. {cure}", self.first_line)
        column = self._column(target) - self.left
        classes: list[str] = []
        lines = array("q")

        def without_labels() -> Iterator[tuple[int, list[str]]]:
            for line, cells in self._checked():
                classes.append(cells[column])
                lines.append(line)
                cells[column] = "0"  # Keeps the column numbers in messages right.
                yield line, cells

        values = self._numbers(without_labels() if labels else self._checked(), columns)
        b = signs_of_text(classes, lines) if labels else values[:, column].copy()
        return np.delete(values, column, axis=1), b

    def _column(self, target: str | int | None) -> int:
        if target is None:
            return self.width - 1
        name = str(target).strip()
        # An integer may come from YAML, where the name 2020 is one too.
        if self.names.count(name) > 1:
            raise Fault(f"several columns are named {shown(name)}. Give the target by number.")
        if name in self.names[self.left :]:
            return self.names.index(name)
        if name.isdecimal() and len(name) < 10 and self.left < int(name) <= self.width:
            return int(name) - 1
        known = f"one of {listed(self.names[self.left :])}, or " if self.names else ""
        header = "" if self.names else ", and there is no header"
        raise Fault(
            f"the target {shown(name)} is not a column{header}. "
            f"Give {known}a number from {self.left + 1} to {self.width}."
        )

    def _checked(self) -> Iterator[tuple[int, list[str]]]:
        for count, row in enumerate(self.rows, 1):
            if len(row.cells) > self.width or row.length < self.width:
                raise self._ragged(row)
            if not self.has_header and any(row.cells[: self.left]):
                raise Fault("column 1 is filled here but empty above. Fill or clear it.", row.line)
            if count > limits.MAX_SIDE or count * self.width > limits.MAX_ENTRIES:
                limits.check_shape((count, self.width), line=row.line)
            yield row.line, row.cells[self.left :] + [""] * (self.width - len(row.cells))

    def _ragged(self, row: Row) -> Fault:
        return Fault(
            f"the row is ragged: expected {self.width} columns, but found {len(row.cells)}. "
            "Check its delimiters, or put '# ' before a line that is not data.",
            row.line,
        )

    def _numbers(self, rows: Iterable[tuple[int, list[str]]], columns: int) -> Matrix:
        values = array("d")
        for line, cells in rows:
            values.fromlist(self.notation.read(cells, line, self.left + 1))
        self.notation.finish()
        return np.frombuffer(values).reshape(-1, columns)


def _names_in_comment(rows: Rows, width: int) -> list[str]:
    comment = rows.last_comment.replace('"', "").strip()[: 2**16]
    cells = [cell for row in split([(0, comment)], rows.delimiter) for cell in row.cells]
    return cells if len(cells) == width and all(map(is_name, cells)) else []
