"""What a piece of text is: a number, a name or neither."""

import math
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress

from bilevel.readers.faults import Fault, shown

NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?")
MISSING = re.compile(
    r"[-+<]?(nan?|n[/.]a\.?|null|inf|infinity|missing)>?|#(?! of ).*|\W*", re.IGNORECASE
)
MISTYPED = re.compile(r"[-+]?(\w?\d+|[OoIl])[.,]\d+")
COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
TOTAL = re.compile(r"((grand )?totals?|summ?e?|gesamt|mean|average):?", re.IGNORECASE)
UNSAVED = "#UNSAVED!"  # Stands for a formula of a workbook that has no saved value.
WORDS = (
    "Correct it, or put '# ' before a line that is not data. Name a column of ids, notes or dates "
    "in --ignore, and one of categories in --categorical (in YAML, ignore: and categorical:)."
)


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def is_name(cell: str) -> bool:
    """A word, as opposed to a number, a mistyped number or a mark for a missing one."""
    starts_with_letter = re.match(r"[\W_]*[^\W\d_]", cell) is not None
    return starts_with_letter and not MISSING.fullmatch(cell) and not MISTYPED.fullmatch(cell)


def normal(text: str) -> str:
    """One spelling for texts that look the same."""
    return unicodedata.normalize("NFC", " ".join(text.split()))


def is_prose(text: str) -> bool:
    """At least half of it is words, so it is no row of numbers with a slip in it."""
    parts = [part for part in re.split(r"[\s,;|]+", text) if re.search(r"\w", part)]
    return 2 * sum(map(is_name, parts)) >= len(parts) > 0


class Notation:
    """Reads the numbers of one file, which must all have the same decimal mark."""

    def __init__(self, doubtful: str = ",") -> None:
        self.doubtful = doubtful  # The mark that may separate thousands in this kind of file.
        self.first: dict[str, tuple[int, str]] = {}
        self.settled = ""

    def read(self, cells: list[str], line: int, columns: Sequence[int] = (1,)) -> list[float]:
        """`columns` are the numbers of the cells, for messages."""
        text = " ".join(cells)
        values = None
        with suppress(ValueError):
            values = (
                [float(c.replace(",", ".")) for c in cells]
                if "," in text
                else list(map(float, cells))
            )
        # Python reads "1_0" and "nan" too. A sum is the cheapest test for the second.
        if values is None or "_" in text or not math.isfinite(sum(values)):
            values = [_number(cell, line, i) for cell, i in zip(cells, columns, strict=True)]
        for mark in ".,":
            if mark != self.settled and mark in text:
                self._note(mark, [cell for cell in cells if mark in cell], line)
        return values

    def finish(self) -> None:
        if self.doubtful in self.first and not self.settled:
            line, cell = self.first[self.doubtful]
            raise Fault(
                f"{shown(cell)} is ambiguous: no number shows whether {self.doubtful!r} marks "
                f"decimals or thousands. Remove thousands separators, or write {cell}0 once.",
                line,
            )

    def _note(self, mark: str, cells: list[str], line: int) -> None:
        self.first.setdefault(mark, (line, cells[0]))
        if len(self.first) == 2:
            other_line, other = next(iter(self.first.values()))
            raise Fault(
                f"{shown(cells[0])} and {shown(other)} on line {other_line} mix points and "
                "commas. Use one decimal mark and no thousands separators.",
                line,
            )
        if not all(COULD_BE_THOUSANDS.fullmatch(cell) for cell in cells):
            self.settled = mark


def _number(cell: str, line: int, column: int) -> float:
    if is_number(cell) and math.isfinite(value := float(cell.replace(",", "."))):
        return value
    if not cell:
        raise Fault(f"column {column} is empty. Fill in the cell or delete the row.", line)
    if is_number(cell) or MISSING.fullmatch(cell):
        cause = "is missing or not finite. Fill in a number or delete the row."
    elif re.fullmatch(r"[-+]?\d+([\s.,'’]\d{2,3})+([.,]\d+)?", cell):
        cause = "is not a plain number. Remove thousands separators, or --ignore a column of dates."
    elif is_name(cell):
        cause = f"is not a number. {WORDS} A target may hold words if --inner is hinge or logistic."
    else:
        cause = f"is not a number. {WORDS}"
    raise Fault(f"{shown(cell)} in column {column} {cause}", line)
