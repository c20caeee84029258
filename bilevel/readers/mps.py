"""What HiGHS gets wrong of an MPS file, or reports without its cause."""

import re
from collections.abc import Iterable, Iterator, Sequence

from bilevel.readers.faults import Fault, shown
from bilevel.readers.text import Line

SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "SOS", "ENDATA"}
# These may have more on their line.
OPENINGS = {"NAME", "OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
PULP_SENSE = re.compile(r"\* ?SENSE:\s*(\w+)", re.IGNORECASE)
SENSES = {"MAX": -1.0, "MIN": 1.0}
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
        self._columns: set[str] = set()  # As either format would read them.
        self._first_words: dict[str, int] = {}  # Of the columns' lines, each with its first line.
        self._objective = self._named_objective = ""

    def checked(self, lines: Iterable[Line]) -> Iterator[Line]:
        section = ""
        for number, text in lines:
            words = text.split()
            if text.startswith("*"):
                if (stated := PULP_SENSE.match(text)) and not self._rows:
                    self._set_sense(stated[1], number)
                continue
            opening = words[0].upper() in OPENINGS and (len(words) < 3 or section != "COLUMNS")
            if (
                opening and not self._is_set_name(section, text)
            ) or text.strip().upper() in SECTIONS:
                section, words = words[0].upper(), words[1:]
            else:
                self._check(section, text, words, number)
            if section == "OBJSENSE" and words:
                self._set_sense(words[0], number)
            elif section == "OBJNAME" and words:
                self._named_objective = " ".join(words)
            if section not in ("OBJSENSE", "OBJNAME"):
                yield number, text
            if section == "ENDATA":
                return
        if section:
            raise Fault("it is cut short: there is no line ENDATA. Save or download it again.")

    def confirm(self, names: Sequence[str]) -> None:
        """That HiGHS has read this objective, and these columns, as the file means them."""
        if self._named_objective not in ("", self._objective):
            cause = (
                f"OBJNAME is {shown(self._named_objective)}, but only the first N row can be read"
            )
            raise Fault(f"{cause} as the objective. Move that row to the top.")
        read = {name.partition(" ")[0] for name in names}
        for name, line in self._first_words.items():
            if name not in read:
                raise Fault(f"HiGHS takes the column {shown(name)} for a keyword. Rename it.", line)
        for name in names:
            if name not in self._columns:
                raise Fault(f"the column {shown(name)} is used, but not defined. Correct the name.")

    @staticmethod
    def _is_set_name(section: str, text: str) -> bool:
        """A set of right-hand sides may be named like a section."""
        return section in ("RHS", "RANGES") and len(text.split()) > 2 and text[0].isspace()

    def _set_sense(self, word: str, number: int) -> None:
        if word[:3].upper() not in SENSES:
            raise Fault(f"the objective's sense must be MIN or MAX, but is {shown(word)}.", number)
        self.sense = SENSES[word[:3].upper()]

    def _check(self, section: str, text: str, words: list[str], number: int) -> None:
        if section == "ROWS":
            name = text.split(maxsplit=1)[-1].strip()
            self._rows |= {name, text[FIRST].strip()}
            self._objective = self._objective or (name if words[0] == "N" else "")
        elif section in ("COLUMNS", "RHS", "RANGES") and "'MARKER'" not in words:
            if section == "COLUMNS":
                self._columns |= {words[0], text[FIRST].strip()}
                self._first_words.setdefault(words[0], number)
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
