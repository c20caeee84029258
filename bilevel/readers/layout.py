"""Which of a table's first rows are titles, which is the header, and where the data starts.

A row is passed over only if it cannot be data. Anything else is read as data, and fails there.
"""

import re
from collections import Counter
from collections.abc import Iterable, Set
from dataclasses import dataclass
from itertools import pairwise

from bilevel.readers.cells import is_name, is_number, is_prose, normal
from bilevel.readers.faults import Fault, shown
from bilevel.readers.rows import Row

INDEX_NAME = re.compile(r"|#|Unnamed: 0(\.\d+)?|\.\.\.1")
# What pyarrow, Dask and Modin call an index without a name. It may be in any column.
STORED_INDEX = re.compile(r"__(index(_level_\d+)?|null_dask_index|reduced)__")
# Above a lone column of words, any other word could be a mistyped label.
LABEL_NAMES = {"b", "y", "x", "class", "classes", "label", "labels", "target", "outcome"}


@dataclass(frozen=True)
class Layout:
    top: int  # The rows before the data.
    left: int  # The columns before the data: empty ones, or row names.
    width: int  # Counts those too.
    names: list[str]  # Empty if there is no header.


def layout_of(rows: list[Row], delimiter: str, named: Set[str]) -> Layout:
    """`rows` are the first of the table, and `named` the columns that the user speaks of."""
    numeric = [row for row in rows if not is_prose(" ".join(row.cells[:100]))]
    body = numeric if 3 * len(numeric) >= len(rows) else rows[-max(1, len(rows) // 2) :]
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    top = 0
    while top < len(rows) - 1 and _is_title(rows[top], rows[top + 1 :], width, delimiter, named):
        top += 1
    first, below = rows[top], rows[top + 1 :]
    names = []
    if _is_header(first.cells, below, named):
        names, top = list(map(normal, first.cells)), top + 1
        if not below:
            raise Fault("there is text, but no row of numbers. Check the file.", first.line)
        if len(names) == width - 1 and _counts_rows(below):  # As R writes row names.
            names = ["", *names]
        if len(names) < width or (len(below) > 1 and all(r.length < len(names) for r in below)):
            raise _misfit(first, width)
        width = len(names)
    else:
        _refuse_numbered_columns(first, below)
    columns = ([row.cells[i] for row in rows[top:] if i < len(row.cells)] for i in range(width))
    return Layout(top, margin(names, columns, width, rows[top].line), width, names)


def _is_title(row: Row, below: list[Row], width: int, delimiter: str, named: Set[str]) -> bool:
    filled = [cell for cell in row.cells if cell]
    text = " ".join(filled)
    if any(filled[0] in other.cells for other in below if any(map(is_number, other.cells[:3]))):
        return False  # It starts with a label or a number of the table.
    header_follows = any(
        len(other.cells) == width and _is_header(other.cells, below[i + 1 :], named)
        for i, other in enumerate(below[:10])
    )
    if header_follows and len(row.cells) != width:
        return is_name(filled[0]) or is_prose(text) or not re.search(r"\w", text)
    if header_follows:
        set_apart = below[0].line > row.line + 1
        return set_apart and is_prose(text) and not any(map(is_number, filled))
    if len(row.cells) == width or not is_prose(text):
        return False
    if delimiter == " ":
        words_win = 2 * sum(map(is_name, filled)) > len(filled)
        starts = [other.cells[0] for other in below]
        may_name_rows = _all_whole(starts) and len(set(starts)) == len(starts)
        return words_win and not (len(filled) == width - 1 and may_name_rows)
    return len(filled) == 1


def _is_header(cells: list[str], below: list[Row], named: Set[str]) -> bool:
    # A name that the user gave marks the header, even among years or above columns of words.
    given = {name.casefold() for name in named} - set(_counting(len(cells), 1))
    marks = [(i, cell) for i, cell in enumerate(cells) if normal(cell).casefold() in given]
    if any(all(row.cells[i : i + 1] != [cell] for row in below) for i, cell in marks):
        return True
    if cells[0] == "" and cells[1:] == _counting(len(cells) - 1) and _counts_rows(below):
        return True  # The defaults of pandas.
    numbers = sum(map(is_number, cells))
    names = [i for i, cell in enumerate(cells) if is_name(cell)]
    others = [row.cells for row in below if row.cells != cells]
    columns = [[row[i] for row in others if i < len(row)] for i in names]
    above_numbers = sum(any(map(is_number, column)) for column in columns)
    # A word that comes again in its column is a label, unless it is one of many names.
    recurs = any(cells[i] in column for i, column in zip(names, columns, strict=True))
    if not names or (recurs and (numbers or above_numbers < 2)):
        return False
    if not below:
        return not numbers
    if cells[0] == "" and _counts_rows(below):
        return True
    if len(cells) == 1 and not above_numbers:
        return cells[0].casefold() in LABEL_NAMES
    return above_numbers > numbers


def _refuse_numbered_columns(first: Row, below: list[Row]) -> None:
    """0,1,2 from pandas, or years: a header of numbers looks just like data."""
    if len(first.cells) < 2 or not all(re.fullmatch(r"\d{1,9}", cell) for cell in first.cells):
        return
    steps = {int(b) - int(a) for a, b in pairwise(first.cells)}
    stands_out = len(below) > 2 and not any(_all_whole(row.cells) for row in below)
    from_zero = first.cells == _counting(len(first.cells))
    if len(first.cells) == 2:
        doubtful = from_zero and stands_out
    else:
        doubtful = from_zero or (len(steps) == 1 and min(steps) > 0 and stands_out)
    if doubtful and below:
        raise Fault(
            f"{shown(','.join(first.cells))} is ambiguous: it could be a header or data. "
            f"If it is a header, put '# ' before it. If it is data, write {first.cells[0]}e0 "
            "in its first cell.",
            first.line,
        )


def margin(names: list[str], columns: Iterable[list[str]], width: int, line: int) -> int:
    """The leading columns that are empty, or that name the rows as pandas and R do.

    `columns` has the first cells of each, from this `line` on.
    """
    for left, column in zip(range(width - 1), columns, strict=False):
        unnamed = bool(names) and INDEX_NAME.fullmatch(names[left]) is not None
        if not (unnamed or (not names and not any(column))):
            return left
        distinct = len(set(column)) == len(column)
        if any(column) and not (distinct and _all_whole(list(filter(is_number, column)))):
            cause = f"column {left + 1} has no name, and could be row names or data"
            raise Fault(f"{cause}. Name it in the header, or delete it.", line)
    return width - 1


def _misfit(header: Row, width: int) -> Fault:
    return Fault(
        f"the header has {len(header.cells)} cells, but the rows below have {width}. "
        "Name every column, or put '# ' before a line that is not data.",
        header.line,
    )


def _all_whole(cells: list[str]) -> bool:
    return all(re.fullmatch(r"[-+]?\d+", cell) for cell in cells)


def _counting(count: int, start: int = 0) -> list[str]:
    return [str(i) for i in range(start, start + count)]


def _counts_rows(rows: list[Row]) -> bool:
    column = [row.cells[0] for row in rows]
    return len(rows) > 1 and column in (_counting(len(rows)), _counting(len(rows), 1))
