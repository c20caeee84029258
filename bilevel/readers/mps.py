"""MPS files. HiGHS guesses where a line is unclear, so the model is built here.

A whole file is in one format. The free one splits a line at its spaces. The fixed one has its
fields in set columns, so that a name may have spaces, or be blank to repeat the one above.
"""

import math
import re
from array import array
from collections.abc import Callable, Iterable
from itertools import compress
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.lp_qp import Constraints
from bilevel.lp_qp.highs import SMALLEST_ENTRY
from bilevel.readers.faults import Fault, shown
from bilevel.readers.files import Source
from bilevel.readers.linear_model import LinearModel, not_continuous, several_objectives
from bilevel.readers.text import Line, lines
from bilevel.support.arrays import Vector

QUADRATIC = ("QUADOBJ", "QMATRIX", "QSECTION")
# These headings may have a second word on their line.
OPENINGS = ("OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION")
# The six fields of the fixed format. A line's last number may be longer than its field.
FIXED = re.compile(r" (..) (.{8})  (.{8})  (?:(.{12})   (.{8})  )? *(\S*) *")
THIRD, FIFTH = slice(14, 22), slice(39, 47)
PULP_SENSE = re.compile(r"\* ?SENSE:\s*(\w+)", re.IGNORECASE)
SENSE = re.compile(r"(MAX|MIN)(IMI[SZ]E|IMUM)?", re.IGNORECASE)
FORTRAN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[dD][-+]?\d+")
# The sides that each type of bound sets. None stands for the number on its line.
BOUNDS: dict[str, dict[str, float | None]] = {
    "LO": {"lower": None},
    "UP": {"upper": None},
    "FX": {"lower": None, "upper": None},
    "MI": {"lower": -math.inf},
    "PL": {"upper": math.inf},
    "FR": {"lower": -math.inf, "upper": math.inf},
    **{discrete: {} for discrete in ("BV", "LI", "UI", "SC", "SI")},
}


def read(source: Source) -> LinearModel:
    faults = []
    for fixed in False, True:
        try:
            return _Reader(fixed).read(lines(source))
        except Fault as fault:
            faults.append(fault.with_traceback(None))  # That would keep the reader in memory.
    raise max(faults, key=lambda fault: fault.line or math.inf)  # Of the format that fits longer.


class _Reader:
    def __init__(self, fixed: bool) -> None:
        self.fixed, self.line, self.section, self.opened = fixed, 0, "", set[str]()
        self.above: str | None = None  # The column or the set that the line above names.
        self.sense, self.objective = 1.0, ""
        self.rows: dict[str, int] = {}
        self.types: list[str] = []
        self.columns: dict[str, int] = {}
        self.values, self.indices, self.starts = array("d"), array("i"), array("i")
        self.filled: set[int] = set()  # The rows in which the last column has entries.
        self.given: dict[str, dict[int, float]] = {
            "RHS": {},
            "RANGES": {},
            "lower": {},
            "upper": {},
        }
        self.marked, self.discrete = False, dict[str, int]()
        self.products = array("d")  # Of Q: two columns, the entry and its line.

    def read(self, numbered: Iterable[Line]) -> LinearModel:
        for number, text in numbered:
            self.line, words, reader = number, text.split(), SECTIONS.get(self.section)
            if text[0] == "*":
                if (stated := PULP_SENSE.match(text)) and not self.rows:
                    self._set_sense(stated[1])
            elif reader and (len(words) > 2 or (words[1:] and words[0].upper() not in OPENINGS)):
                reader(self, self._fields(text, words) if self.fixed or "$" in text else words)
            else:
                self._heading(words)
        if not self.line:
            raise Fault("the file is empty.")
        if self.section != "ENDATA":
            raise Fault("it is cut short: there is no line ENDATA. Save or download it again.")
        return self._model()

    def _heading(self, words: list[str]) -> None:
        """A line that opens a section, or gives the one word of OBJSENSE or OBJNAME."""
        keyword, rest = words[0].upper(), words[1:]
        if keyword in ("QCMATRIX", "CSECTION") or (
            keyword == "QSECTION" and " ".join(rest) not in ("", self.objective)
        ):
            raise self._fault("only linear constraints can be read, and this one is not. Remove it")
        if keyword in ("NAME", *OPENINGS) or (keyword in SECTIONS and not rest):
            self._open(keyword)
        elif self.section in ("OBJSENSE", "OBJNAME"):
            rest = words
        else:
            cause = f"this is no valid MPS file: {shown(' '.join(words))} is no section"
            raise self._fault(f"{cause} that can be read, nor a line of one. Correct or remove it")
        if self.section == "OBJSENSE" and rest:
            self._set_sense(" ".join(rest))
            self.section = ""
        elif self.section == "OBJNAME" and rest:
            self.objective, self.section = " ".join(rest), ""

    def _open(self, section: str) -> None:
        if section not in ("NAME", "ENDATA"):
            # COIN-OR writes a quadratic part after a first ENDATA.
            late = "ENDATA" in self.opened and section not in QUADRATIC
            if late or self.opened.intersection(QUADRATIC if section in QUADRATIC else [section]):
                cause = "comes after ENDATA" if late else "repeats a section"
                raise self._fault(f"{section} {cause}. Keep one model, with each section once")
        self.opened.add(section)
        self.section, self.above = section, None

    def _set_sense(self, word: str) -> None:
        if not (stated := SENSE.fullmatch(word)):
            raise self._fault(f"the objective's sense must be MIN or MAX, but is {shown(word)}")
        self.sense = -1.0 if stated[1].upper() == "MAX" else 1.0

    def _fields(self, text: str, words: list[str]) -> list[str]:
        """A $ in the third or the fifth field starts a comment, unless a name is spelled so."""
        typed = self.section in ("ROWS", "BOUNDS")
        if words[0] == "$":
            raise self._fault("$ cannot start a line. Start a comment with * in the first column")
        if not self.fixed:
            comments = (i for i in range(1 + typed, len(words)) if self._is_comment(words[i]))
            return words[: next(comments, None)]
        for field in THIRD, FIFTH:
            if "$" in text and self._is_comment(text[field].rstrip()):
                text = text[: field.start]
        found = FIXED.fullmatch(text.replace("\N{NO-BREAK SPACE}", " ").ljust(FIFTH.stop + 2))
        if not found or found[1].isspace() == typed:
            cause = "the line does not keep to the columns of the fixed format"
            raise self._fault(f"{cause}, which blank names and names with spaces need. Align it")
        fields = [field.strip() for field in found.groups()[not typed :] if field is not None]
        while fields[1:] and not fields[-1]:
            fields.pop()
        return fields

    def _is_comment(self, word: str) -> bool:
        return word.startswith("$") and word not in self.rows and word not in self.columns

    def _row(self, words: list[str]) -> None:
        if words[0] == "N" and len(words) == 6:  # With a priority, a weight and two tolerances.
            raise several_objectives(self.line)
        if len(words) != 2 or words[0] not in ("N", "E", "L", "G"):
            raise self._misshapen("one of the types N, E, L and G, and a name")
        kind, name = words
        if name in self.rows:
            raise self._fault(f"the row {shown(name)} is defined twice. Rename one")
        self.rows[name] = len(self.types)
        self.types.append(kind)
        if kind == "N" and not self.objective:
            self.objective = name

    def _column(self, words: list[str]) -> None:
        if "'MARKER'" in words:
            if words[-1] not in ("'INTORG'", "'INTEND'"):
                raise self._fault("a marker must end in 'INTORG' or 'INTEND'. Correct or remove it")
            self.marked = words[-1] == "'INTORG'"
            return
        pairs, name = self._pairs(words, self.rows, "row"), self._column_name(words[0])
        if name != self.above:
            if name in self.columns:
                cause = f"the column {shown(name)} comes again after other columns"
                raise self._fault(f"{cause}. Keep its lines together")
            self.above, self.columns[name], self.filled = name, len(self.starts), set()
            self.starts.append(len(self.values))
        if self.marked:
            self.discrete.setdefault(name, self.line)
        for row, value in pairs:
            if row in self.filled:
                raise self._repeated()
            if value and not SMALLEST_ENTRY < abs(value) < math.inf and self.types[row] != "N":
                cause = f"a solver cannot hold the entry {value:g}, so a part would be lost"
                raise self._fault(f"{cause}. Scale it to a finite size above {SMALLEST_ENTRY:g}")
            self.filled.add(row)
            self.indices.append(row)
            self.values.append(value)

    def _limit(self, words: list[str]) -> None:
        words = self._with_set(words, self.rows)
        pairs = self._pairs(words, self.rows, "row")
        self._require_one_set(words[0])
        for row, value in pairs:
            if self.section == "RANGES" and self.types[row] == "N":
                raise self._fault("a row of type N cannot have a range. Remove it")
            self._give(self.section, row, value)

    def _bound(self, words: list[str]) -> None:
        kind, words = words[0], self._with_set(words[1:], self.columns)
        if kind not in BOUNDS:
            cause = f"{shown(kind)} is no type of bound"
            raise self._fault(f"{cause}. Give one of LO, UP, FX, MI, PL and FR")
        if len(words) not in (2, 3) or (len(words) == 2 and None in BOUNDS[kind].values()):
            raise self._misshapen("a type, a set, a column and, for LO, UP and FX, a number")
        if words[1] not in self.columns:
            raise self._undefined("column", words[1])
        value = self._number(words[2]) if words[2:] else math.nan
        self._require_one_set(words[0])
        if not BOUNDS[kind]:
            self.discrete.setdefault(words[1], self.line)
        for side, bound in BOUNDS[kind].items():
            self._give(side, self.columns[words[1]], value if bound is None else bound)

    def _product(self, words: list[str]) -> None:
        pairs, self.above = self._pairs(words, self.columns, "column"), self._column_name(words[0])
        if self.above not in self.columns:
            raise self._undefined("column", self.above)
        for column, value in pairs:
            self.products.extend((self.columns[self.above], column, value, self.line))

    def _column_name(self, field: str) -> str:
        if not (name := field or self.above):
            raise self._fault("the column's name is blank, and there is none above. Fill it in")
        return name

    def _pairs(self, words: list[str], known: dict[str, int], kind: str) -> list[tuple[int, float]]:
        """What follows a line's first name, with an index for each name."""
        if len(words) not in (3, 5):
            raise self._misshapen(f"a name, and then one or two {kind}s, each with its number")
        try:
            pairs = [(known[words[1]], self._number(words[2]))]
            if len(words) == 5:
                pairs.append((known[words[3]], self._number(words[4])))
        except KeyError as error:
            raise self._undefined(kind, error.args[0]) from None
        return pairs

    def _number(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = float(word.upper().replace("D", "E")) if FORTRAN.fullmatch(word) else math.nan
        if value != value or "_" in word:  # Python reads "nan" and "1_0" too.
            raise self._fault(f"{shown(word)} is not a number. Write it like -1.5 or 2e-3")
        return value

    def _with_set(self, words: list[str], known: dict[str, int]) -> list[str]:
        """A free line may leave out its set. It then has a known name first, and none second."""
        if words and words[0] != self.above and words[0] in known:
            return words if words[1:] and words[1] in known else ["", *words]
        return words

    def _require_one_set(self, name: str) -> None:
        """Some solvers merge the sets, and others take the first. A typo makes a second one too."""
        if self.above is None:
            self.above = name
        elif name not in ("", self.above):
            cause = f"{self.section} has a second set, {shown(name)}, after {shown(self.above)}"
            raise self._fault(f"{cause}. Remove its lines, or give all one name if all count")

    def _give(self, part: str, index: int, value: float) -> None:
        if index in self.given[part]:
            raise self._repeated()
        self.given[part][index] = value

    def _model(self) -> LinearModel:
        if self.discrete:
            raise not_continuous(list(self.discrete), min(self.discrete.values()))
        types, size = np.array(self.types, dtype=str), len(self.columns)
        parts = self.values, self.indices, self.starts + array("i", [len(self.values)])
        A = sparse.csc_array(tuple(map(np.asarray, parts)), (len(types), size)).tocsr()
        A.eliminate_zeros()
        b, c, constant = self._vector("RHS", len(types), 0.0), np.zeros(size), 0.0
        if self.objective:
            row = self.rows.get(self.objective)
            if row is None or types[row] != "N":
                raise Fault(f"OBJNAME is {shown(self.objective)}, which is no row of type N.")
            c, constant = A[[row]].toarray()[0], 0.0 - float(b[row])
        lower, upper = np.where(types == "L", -np.inf, b), np.where(types == "G", np.inf, b)
        for row, width in self.given["RANGES"].items():
            if types[row] == "L" or (types[row] == "E" and width < 0):
                lower[row] = float(b[row]) - abs(width)
            else:
                upper[row] = float(b[row]) + abs(width)
        kept, sense, Q = types != "N", self.sense, self._hessian()
        lower = np.append(lower[kept], self._vector("lower", size, 0.0))
        upper = np.append(upper[kept], self._vector("upper", size, np.inf))
        return LinearModel(
            c=sense * c,
            Q=sense * Q if Q.count_nonzero() else None,
            sense=sense,
            constant=constant,
            constraints=Constraints(A[kept], lower, upper),
            names=list(self.columns),
            row_names=list(compress(self.rows, kept)),
        )

    def _vector(self, part: str, size: int, default: float) -> Vector:
        vector = np.full(size, default)
        vector[list(self.given[part])] = list(self.given[part].values())
        return vector

    def _hessian(self) -> Any:
        """QMATRIX has both triangles. The others have one, unless Pyomo 6.9 wrote both."""
        table, shape = np.array(self.products).reshape(-1, 4), (len(self.columns),) * 2
        (i, j), values = table[:, :2].T.astype(np.int32), table[:, 2]
        Q = sparse.csr_array((values, (i, j)), shape)
        if not len(table):
            return Q
        counts = sparse.csr_array((np.ones(len(table)), (i, j)), shape)
        both = "QMATRIX" in self.opened or counts[j, i][i != j].any()
        for wrong, cause in (
            (counts[i, j] > 1, "is given twice. Keep one"),
            (np.isinf(values), "is infinite. Correct it"),
            (
                both & ~np.isclose(values, Q[j, i], rtol=1e-10, atol=0),
                "has no equal across the diagonal. Give both triangles alike, or one in QUADOBJ",
            ),
        ):
            if wrong.any():
                raise Fault(f"this entry of Q {cause}.", int(table[wrong.argmax(), 3]))
        return (Q + Q.T) / 2 if both else Q + Q.T - sparse.diags_array(Q.diagonal())

    def _fault(self, cause: str) -> Fault:
        return Fault(f"{cause}.", self.line)

    def _misshapen(self, parts: str) -> Fault:
        return self._fault(f"a line of {self.section} must have {parts}. Correct it")

    def _undefined(self, kind: str, name: str) -> Fault:
        cause = f"{self.section} has an entry for the {kind} {shown(name)}, which is not defined"
        return self._fault(f"{cause}. Correct the name")

    def _repeated(self) -> Fault:
        return self._fault(f"a part would be lost: {self.section} has a duplicate entry. Keep one")


# What reads the lines of each section. Some writers put in an SOS that has none.
SECTIONS: dict[str, Callable[[_Reader, list[str]], None] | None] = {
    "ROWS": _Reader._row,
    "COLUMNS": _Reader._column,
    "RHS": _Reader._limit,
    "RANGES": _Reader._limit,
    "BOUNDS": _Reader._bound,
    **dict.fromkeys(QUADRATIC, _Reader._product),
    "SOS": None,
    "ENDATA": None,
}
