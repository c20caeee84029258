"""A table in LaTeX, cut into plain tabulars that each fit a page.

longtable does not work in a float, and scaling needs a package and leaves type too small to read.
So a wide table becomes panels that repeat its key columns, and a long one blocks that repeat its
header, between which a page can break. Lengths are in points.
"""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bilevel.plots_tables import escaping

PAGE = 335  # The article class has 345, and Springer's journals have 338.
GAP = 6  # Between columns.
NARROW = 56  # Text is not squeezed into less than this.
LONG_WORD = 75  # A longer one may be broken.
LINES = 23  # Of a block, so that two fit a page.
# At least the widths in Computer Modern at 8 points. A digit has 4.25 and other ASCII 6.8.
WIDTHS = {
    **dict.fromkeys("ijl.,:;!'|[] ", 2.9),
    **dict.fromkeys("ftrsI()-_", 3.5),
    **dict.fromkeys("0123456789acegoz/*$", 4.25),
    **dict.fromkeys("bdhknpquvxy", 4.75),
    **dict.fromkeys("mMW%#", 8.8),
}
BOLD = 1.18
CITATION = 28  # As in [10, 11].
# Inside \resizebox and the like, the tabulars need a box in which to stack.
OPENING = rf"""% Needs \usepackage{{booktabs}}. Outside a float, pages break between the tabulars.
\ifnum\ifinner\ifhmode1\fi\fi0>0 \vbox\bgroup\hsize={PAGE}pt \else\par\bgroup\fi
\fontsize{{8}}{{9.5}}\selectfont\setlength{{\tabcolsep}}{{{GAP // 2}pt}}\centering"""
# A float shows one page of a table, and fails on one that is taller than TeX can measure.
MOST_IN_FLOAT = 40
END_IN_FLOAT = r"\ifcsname @captype\endcsname\egroup\expandafter\endinput\fi"


@dataclass(frozen=True)
class Column:
    name: str
    symbol: str  # LaTeX to show in place of the name, if any.
    numeric: bool
    cells: Sequence[str]
    bold: Sequence[bool]
    citations: Sequence[str]
    width: float = 0

    @cached_property
    def lengths(self) -> list[float]:
        """Of each cell, on one line."""
        if self.numeric:
            return list(map(_number_length, self.cells))
        rows = zip(self.cells, self.bold, self.citations, strict=True)
        return [_length(cell, bold) + CITATION * bool(keys) for cell, bold, keys in rows]

    def narrowest(self) -> "Column":
        width = max(self.lengths, default=0)
        words = re.split(r" |(?<=_)", self.name)
        if not self.numeric:
            width = min(width, NARROW)
            words += " ".join(self.cells).split()
        return replace(self, width=max(width, min(max(map(_length, words)), LONG_WORD)))

    def header(self) -> str:
        ragged = "left" if self.numeric else "right"
        return self.symbol or _paragraph(_breakable(self.name, self.width), self.width, "b", ragged)

    def height(self, row: int) -> int:
        """About the number of lines that a cell takes."""
        return math.ceil(self.lengths[row] / (self.width + 0.01))  # The width is a rounded sum.

    def cell(self, row: int) -> str:
        if self.numeric or not self.cells[row]:
            return _number(self.cells[row])
        text = _breakable(self.cells[row], self.width, self.bold[row])
        text = rf"\textbf{{{text}}}" if self.bold[row] else text
        text += rf"~\cite{{{self.citations[row]}}}" if self.citations[row] else ""
        return _paragraph(text, self.width, "t", "right") if self.height(row) > 1 else text


def typeset(columns: Sequence[Column], keys: int, notes: Sequence[str]) -> str:
    panels = list(map(_widened, _panels([column.narrowest() for column in columns], keys)))
    rows = range(len(columns[0].cells))
    heights = [max(column.height(row) for panel in panels for column in panel) for row in rows]
    tabulars = [_tabular(panel, block) for block in _blocks(heights) for panel in panels]
    if len(tabulars) > MOST_IN_FLOAT:
        tabulars.insert(MOST_IN_FLOAT, END_IN_FLOAT)
    remarks = [rf"\raggedright {_breakable(note, PAGE)}\par" for note in notes]
    return "\n".join([OPENING, *tabulars, *remarks, r"\egroup%", ""])


def _spare(panel: Sequence[Column]) -> float:
    return PAGE + GAP - sum(column.width + GAP for column in panel)


def _panels(columns: list[Column], keys: int) -> list[list[Column]]:
    """As few as fit, and about equally full."""

    def filled(margin: int) -> list[list[Column]]:
        panels = [columns[: keys + 1]]
        for column in columns[keys + 1 :]:
            if _spare([*panels[-1], column]) < margin:
                panels.append(columns[:keys])
            panels[-1].append(column)
        return panels

    return min(map(filled, reversed(range(0, PAGE, 5))), key=len)


def _widened(panel: list[Column]) -> list[Column]:
    """The spare room goes to the columns that wrap. A modest wish is met in full."""
    wishes = [max(0, max(column.lengths, default=0) - column.width) for column in panel]
    spare, widened = max(_spare(panel), 0), list(panel)
    for done, index in enumerate(sorted(range(len(panel)), key=wishes.__getitem__)):
        share = min(wishes[index], spare / (len(panel) - done))
        widened[index] = replace(panel[index], width=panel[index].width + share)
        spare -= share
    return widened


def _blocks(heights: Sequence[int]) -> list[list[int]]:
    """The rows of each block, from the lines that each row takes."""
    blocks: list[list[int]] = [[]]
    for row, height in enumerate(heights):
        if blocks[-1] and height + sum(heights[each] for each in blocks[-1]) > LINES:
            blocks.append([])
        blocks[-1].append(row)
    return blocks


def _tabular(panel: list[Column], rows: list[int]) -> str:
    alignment = "".join("r" if column.numeric else "l" for column in panel)
    lines = [
        rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}",
        r"\toprule",
        " &\n".join(column.header() for column in panel) + r" \\",
        r"\midrule",
        *(" & ".join(column.cell(row) for column in panel) + r" \\" for row in rows),
        r"\bottomrule",
        r"\end{tabular}\par\medskip",
    ]
    return "\n".join(lines)


def _paragraph(text: str, width: float, anchor: str, ragged: str) -> str:
    return rf"\parbox[{anchor}]{{{width:.1f}pt}}{{\ragged{ragged}\strut {text}\strut}}"


def _breakable(text: str, width: float, bold: bool = False) -> str:
    """Escaped. A word that is too long may break after _ or -, or failing that anywhere."""

    def pieces(word: str) -> Iterator[str]:
        for part in [word] if _length(word, bold) <= width else re.findall(r".+?(?:[-_]|$)", word):
            yield from [part] if _length(part, bold) <= width else part

    words = unicodedata.normalize("NFC", text).split()
    return " ".join(r"\hspace{0pt}".join(map(escaping.latex, pieces(word))) for word in words)


def _length(text: str, bold: bool = False) -> float:
    def of(character: str) -> float:
        if "U+" in escaping.latex(character):  # It shows as its code.
            return 48
        return WIDTHS.get(character, 6.8 if character.isascii() else 8.8)

    return sum(WIDTHS.get(each) or of(each) for each in text) * (BOLD if bold else 1)


def _number(cell: str) -> str:
    power = re.sub(r"e([-+]\d+)", lambda found: rf"{{\cdot}}10^{{{int(found[1])}}}", cell)
    power = power.replace("inf", r"\infty").replace("%", r"\%").replace("< ", r"{<}\,")
    return f"${power}$" if cell else ""


def _number_length(cell: str) -> float:
    """As `_number` sets it, with a minus as wide as a plus."""
    power = re.sub(r"e([-+]\d+)", lambda found: f".10{int(found[1])}", cell)
    return _length(power.replace("-", "+"))
