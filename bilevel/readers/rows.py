"""From lines of delimited text to rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from bilevel.readers.cells import is_prose
from bilevel.readers.faults import Fault
from bilevel.readers.text import Line

SAMPLE = 200  # The lines from which the layout is told.
# In order of rank: a comma is a decimal mark wherever one of the others is present.
DELIMITERS = {"\t": r"(?<![,;])\t(?![,;])", ";": ";", "|": r"\|", ",": ","}
DECLARATION = re.compile(r'"?sep=([^"\w.+-])"?[,;\s]*', re.IGNORECASE)
COMMENT = re.compile(
    r"""\s* (?!
        \#(N/A|NV|[A-Z/0¡¿]+[!?]) (\s|$|[,;|])        # A spreadsheet's error value starts a row,
      | [\#%][^\s,;|]* [,;|\t] \s* [-+]?[.,]?\d       # as does any cell before a number,
      | \#[,;|]                                      # and "#" can name a column.
    ) [\#%]""",
    re.VERBOSE,
)


class Row(NamedTuple):
    line: int
    cells: list[str]  # Without the empty ones at the end.
    length: int  # With them.


class Rows:
    """The rows that hold something, to be iterated once."""

    def __init__(self, lines: Iterable[Line], has_words: bool = False) -> None:
        self._has_words = has_words  # Then a row may start with an id such as #12.
        self.last_comment = ""  # Above the first row, where numpy.savetxt puts the header.
        content = self._without_comments(lines)
        sample = list(islice(content, SAMPLE))
        if sample and (declared := DECLARATION.fullmatch(sample[0][1])):
            self.delimiter, sample = declared[1], sample[1:]
        else:
            self.delimiter = _delimiter([text for _, text in sample])
        self._lines = chain(sample, content)

    def __iter__(self) -> Iterator[Row]:
        return split(self._lines, self.delimiter)

    def _without_comments(self, lines: Iterable[Line]) -> Iterator[Line]:
        above = True
        for number, text in lines:
            is_id = self._has_words and not above and re.match(r"\s*[#%]\w", text)
            if is_id or not COMMENT.match(text):
                above = False
                yield number, text
            elif above:
                self.last_comment = text.lstrip("#% ")


def split(lines: Iterable[Line], delimiter: str) -> Iterator[Row]:
    taken: list[int] = []  # A quoted cell can span lines.

    def texts() -> Iterator[str]:
        for number, text in lines:
            taken.append(number)
            yield (" ".join(text.split()) if delimiter == " " else text.rstrip(" ")) + "\n"

    try:
        for record in csv.reader(texts(), delimiter=delimiter, skipinitialspace=True, strict=True):
            cells = list(map(str.strip, record))
            if len(taken) > 1 and not all(is_prose(cell) for cell in record if "\n" in cell):
                raise csv.Error("a quote runs on into the next rows")
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(taken[0], cells, len(record))
            elif record == [""]:  # Only quotes give this: it is how pandas writes a lone NaN.
                raise Fault("the cell is empty. Fill it in or delete the row.", taken[0])
            taken.clear()
    except csv.Error as error:
        cause = f"the row cannot be split into cells ({error})"
        raise Fault(f"{cause}. Check its quotes and delimiters.", taken[0]) from None


def _delimiter(texts: list[str]) -> str:
    """The one that most rows of numbers have. Titles and names can hold anything."""
    numeric = [text for text in texts if not is_prose(text[:1000])]
    voters = numeric if 3 * len(numeric) >= len(texts) else texts
    bare = [re.sub(r'"[^"]*"', "q", text).strip() for text in voters]
    for delimiter, pattern in DELIMITERS.items():
        if 2 * sum(bool(re.search(pattern, text)) for text in bare) >= len(bare):
            return delimiter
    return " "
