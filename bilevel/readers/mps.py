"""What HiGHS gets wrong of an MPS file, or reports without its cause."""

import re
from collections.abc import Iterable, Iterator

from bilevel.readers.faults import Fault, shown
from bilevel.readers.text import Line

SECTIONS = {"NAME", "OBJSENSE", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "ENDATA"}
SECTIONS |= {"QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "INDICATORS"}
SENSE = re.compile(r"(?:\* ?SENSE:|\s*OBJSENSE\s|(?P<alone>\s*))\s*(?P<word>MAX|MIN)\w*\s*", re.I)
# Where the names stand in the fixed format, in which they may have spaces.
FIRST, SECOND, THIRD = slice(4, 12), slice(14, 22), slice(39, 47)


class Survey:
    """It passes the lines on, and refuses one that names a row or a column that is not defined.

    `sense` is −1 if the file says to maximise, 1 if to minimise, and 0 if it says neither. HiGHS
    overlooks `OBJSENSE MAXIMIZE` on one line, and the comment `*SENSE:Maximize` that PuLP writes.
    """

    def __init__(self) -> None:
        self.sense = 0.0
        self._rows: set[str] = set()
        self._columns: set[str] = set()

    def checked(self, lines: Iterable[Line]) -> Iterator[Line]:
        section = ""
        for number, text in lines:
            words = text.split()
            stated = not self._rows and SENSE.fullmatch(text)
            if stated and (stated["alone"] is None or section == "OBJSENSE"):
                self.sense = -1.0 if stated["word"].upper() == "MAX" else 1.0
            elif words[0].upper() in SECTIONS and (len(words) == 1 or not self._is_data(words)):
                section = words[0].upper()
            elif not text.startswith("*"):
                self._check(section, text, words, number)
            if not (stated or section == "OBJSENSE"):
                yield number, text
            if section == "ENDATA":
                return
        if section:
            raise Fault("it is cut short: there is no line ENDATA. Save or download it again.")

    def _is_data(self, words: list[str]) -> bool:
        """A set of right-hand sides is often named RHS, and so on."""
        return bool(self._rows) and not words[0].upper().endswith(("SECTION", "MATRIX"))

    def _check(self, section: str, text: str, words: list[str], number: int) -> None:
        if section == "ROWS":
            self._rows |= {text.split(maxsplit=1)[-1].strip(), text[FIRST].strip()}
        elif section in ("COLUMNS", "RHS", "RANGES") and "'MARKER'" not in words:
            if section == "COLUMNS":
                self._columns.add(words[0])
                self._columns.add(text[FIRST].strip())
            free = words[len(words) % 2 :: 2]  # The set's name may be left out.
            if len(words) > 1 and not self._rows.issuperset(free):
                fixed = [name for field in (SECOND, THIRD) if (name := text[field].strip())]
                self._require(free, fixed, self._rows, f"{section} has an entry in the row", number)
        elif section == "BOUNDS" and len(words) > 1 and self._columns.isdisjoint(words[1:3]):
            valued = words[0].upper() not in ("FR", "MI", "PL", "BV")
            free, fixed = [words[max(len(words) - 1 - valued, 1)]], [text[SECOND].strip()]
            self._require(free, fixed, self._columns, "BOUNDS has an entry for the column", number)

    @staticmethod
    def _require(free: list[str], fixed: list[str], known: set[str], what: str, line: int) -> None:
        """The names that a line has in the free format, or else in the fixed one, must be known."""
        if not (fixed and known.issuperset(fixed) and all(fixed)):
            spaced = any(" " in name for name in known.intersection(fixed))
            name = next(name for name in (fixed if spaced else free) if name not in known)
            raise Fault(f"{what} {shown(name)}, which is not defined. Correct the name.", line)
