"""CSV, TSV and other delimited text, which is also what sheets.py makes."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

from bilevel.readers import limits
from bilevel.readers.cells import Notation, is_name, normal
from bilevel.readers.faults import Fault
from bilevel.readers.layout import layout_of
from bilevel.readers.rows import SAMPLE, Row, Rows, split
from bilevel.readers.table import Cells, Roles, Table
from bilevel.readers.text import Line


class TextTable(Table):
    """Only the first rows are held as text. The rest stream through."""

    def __init__(self, lines: Iterable[Line], roles: Roles) -> None:
        rows = Rows(lines, has_words=bool(roles.ignore or roles.categorical))
        rest = iter(rows)
        sample = list(islice(rest, SAMPLE))
        if not sample:
            raise Fault("the file is empty: it has no rows of data. Check how it was saved.")
        layout = layout_of(sample, rows.delimiter, roles.named())
        names = layout.names or _names_in_comment(rows, layout.width)
        super().__init__(roles, names, layout.left, layout.width)
        self.has_header = bool(layout.names)
        self.first_line = sample[layout.top].line
        self.is_one_row = len(sample) == layout.top + 1
        self.rows = chain(sample[layout.top :], rest)
        # Semicolons are the delimiter where the comma is the decimal mark.
        self.notation = Notation(doubtful="." if rows.delimiter == ";" else ",")

    def _cells(self, columns: list[int]) -> Iterator[Cells]:
        others = sorted({*range(self.width)} - {*columns}, reverse=True)
        for count, row in enumerate(self.rows, 1):
            if len(row.cells) > self.width or row.length < self.width:
                raise self._ragged(row)
            if not self.has_header and any(row.cells[: self.left]):
                raise Fault("column 1 is filled here but empty above. Fill or clear it.", row.line)
            if count > limits.MAX_SIDE or count * self.width > limits.MAX_ENTRIES:
                limits.check_shape((count, self.width), line=row.line)
            cells = row.cells + [""] * (self.width - len(row.cells))
            for column in others:
                del cells[column]
            yield row.line, cells

    def _row_names(self, column: int) -> list[str]:
        return [row.cells[column] for row in self.rows if len(row.cells) > column]

    def _ragged(self, row: Row) -> Fault:
        return Fault(
            f"the row is ragged: expected {self.width} columns, but found {len(row.cells)}. "
            "Check its delimiters, or put '# ' before a line that is not data.",
            row.line,
        )


def _names_in_comment(rows: Rows, width: int) -> list[str]:
    comment = rows.comments.heading.replace('"', "").strip()[: 2**16]
    cells = [normal(cell) for row in split([(0, comment)], rows.delimiter) for cell in row.cells]
    return cells if len(cells) == width and all(map(is_name, cells)) else []
