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
from bilevel.plots_tables.cells import Cell
from bilevel.plots_tables.escaping import Formula

PAGE = 335  # The article class has 345, and Springer's journals have 338.
GAP = 6  # Between columns.
NARROW = 56  # Text is not squeezed into less than this.
LONG_WORD = 75  # A longer one may be broken.
LINES = 23  # Of a block, so that two fit a page.
WHOLE = 40  # A table with no more lines than these stays in one piece, with room for a caption.
# At least the widths in Computer Modern at 8 points. A digit has 4.25 and other ASCII 6.8.
WIDTHS = {
    **dict.fromkeys("ijl.,:;!'|[] ", 2.9),
    **dict.fromkeys("ftrsI()-_", 3.5),
    **dict.fromkeys("0123456789acegoz/*$", 4.25),
    **dict.fromkeys("bdhknpquvxy", 4.75),
    **dict.fromkeys("mMW%#", 8.8),
}
BOLD, SMALL = 1.18, 0.85  # Factors on those. Exponents and ranges are small.
NUMBER = re.compile(r"[-+]?(\d+\.?\d*(e[-+]\d+)?|inf)%?")
CITATION = 28  # As in [10, 11].
STYLE = rf"\fontsize{{8}}{{9.5}}\selectfont\setlength{{\tabcolsep}}{{{GAP // 2}pt}}\centering"
# Inside \resizebox and the like, the tabulars need a box in which to stack.
OPENING = rf"""% Needs \usepackage{{booktabs}}. Outside a float, pages break between the tabulars.
\ifnum\ifinner\ifhmode1\fi\fi0>0 \vbox\bgroup\hsize={PAGE}pt \else\par\bgroup\fi
{STYLE}"""
# A float shows one page of a table, and fails on one that is taller than TeX can measure.
MOST_IN_FLOAT = 40
END_IN_FLOAT = r"\ifcsname @captype\endcsname\egroup\expandafter\endinput\fi"


@dataclass(frozen=True)
class Column:
    title: str
    numeric: bool
    cells: Sequence[Cell]
    width: float = 0

    @cached_property
    def lengths(self) -> list[float]:
        """Of each cell, on one line."""
        if self.numeric:
            return list(map(_numbers_length, self.cells))
        return [
            _length(each.text, each.bold) + CITATION * bool(each.citation) for each in self.cells
        ]

    def narrowest(self) -> "Column":
        width, words = max(self.lengths, default=0), self.title.split()
        if not self.numeric:
            width = min(width, NARROW)
            words += " ".join(cell.text for cell in self.cells).split()
        return replace(self, width=max(width, min(max(map(_length, words), default=0), LONG_WORD)))

    def header(self) -> str:
        title, ragged = breakable(self.title, self.width), "left" if self.numeric else "right"
        one_line = _length(self.title) <= self.width or isinstance(self.title, Formula)
        return title if one_line else _paragraph(title, self.width, "b", ragged)

    def height(self, row: int) -> int:
        """About the number of lines that a cell takes."""
        return math.ceil(self.lengths[row] / (self.width + 0.01))  # The width is a rounded sum.

    def cell(self, row: int) -> str:
        cell = self.cells[row]
        if self.numeric or not cell.text:
            return _numbers(cell)
        text = breakable(cell.parts[0], self.width, cell.bold)
        text = rf"\textbf{{{text}}}" if cell.bold else text
        text += rf"~\cite{{{cell.citation}}}" if cell.citation else ""
        return _paragraph(text, self.width, "t", "right") if self.height(row) > 1 else text


def tabulars(columns: Sequence[Column], keys: int, headings: Sequence[str]) -> list[str]:
    """`headings` has that of each row."""
    panels = list(map(_widened, _panels([column.narrowest() for column in columns], keys)))
    heights = [
        max(column.height(row) for panel in panels for column in panel)
        + 1.3 * (heading != ["", *headings][row])
        for row, heading in enumerate(headings)
    ]
    return [_tabular(panel, block, headings) for block in _blocks(heights) for panel in panels]


def standalone(pieces: Sequence[str], notes: Sequence[str]) -> str:
    pieces = [rf"{piece}\par\medskip" for piece in pieces]
    if len(pieces) > MOST_IN_FLOAT:
        pieces.insert(MOST_IN_FLOAT, END_IN_FLOAT)
    remarks = [rf"\raggedright {breakable(note, PAGE)}\par" for note in notes]
    return "\n".join([OPENING, *pieces, *remarks, r"\egroup%", ""])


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
    longest = [max([*column.lengths, min(_length(column.title), LONG_WORD)]) for column in panel]
    wishes = [max(0, each - column.width) for each, column in zip(longest, panel, strict=True)]
    spare, widened = max(_spare(panel), 0), list(panel)
    for done, index in enumerate(sorted(range(len(panel)), key=wishes.__getitem__)):
        share = min(wishes[index], spare / (len(panel) - done))
        widened[index] = replace(panel[index], width=panel[index].width + share)
        spare -= share
    return widened


def _blocks(heights: Sequence[float]) -> list[list[int]]:
    """The rows of each block, from the lines that each row takes."""
    blocks: list[list[int]] = [[]]
    most = WHOLE if sum(heights) <= WHOLE else LINES
    for row, height in enumerate(heights):
        if blocks[-1] and height + sum(heights[each] for each in blocks[-1]) > most:
            blocks.append([])
        blocks[-1].append(row)
    return blocks


def _tabular(panel: list[Column], rows: list[int], headings: Sequence[str]) -> str:
    alignment = "".join("r" if column.numeric else "l" for column in panel)
    lines = [rf"\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule"]
    lines += [" &\n".join(column.header() for column in panel) + r" \\", r"\midrule"]
    for row in rows:
        if headings[row] and (row == rows[0] or headings[row] != headings[row - 1]):
            text = rf"\itshape {breakable(headings[row], PAGE)}"
            if _length(headings[row]) > PAGE / 2:
                text = _paragraph(text, PAGE - _spare(panel), "t", "right")
            lines += [r"\addlinespace[3pt]"] * (row != rows[0])
            lines.append(rf"\multicolumn{{{len(panel)}}}{{@{{}}l@{{}}}}{{{text}}} \\")
        lines.append(" & ".join(column.cell(row) for column in panel) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def _paragraph(text: str, width: float, anchor: str, ragged: str) -> str:
    return rf"\parbox[{anchor}]{{{width:.1f}pt}}{{\ragged{ragged}\strut {text}\strut}}"


def breakable(text: str, width: float, bold: bool = False) -> str:
    """Escaped. A word that is too long may break after _ or -, or failing that anywhere."""
    if isinstance(text, Formula):
        return text.latex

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

    if isinstance(text, Formula):
        return 4.75 * len(text)
    return sum(WIDTHS.get(each) or of(each) for each in text) * (BOLD if bold else 1)


def _numbers(cell: Cell) -> str:
    middle, *ends = map(_number, cell.parts)
    if cell.bold and middle:
        middle = rf"{{\bfseries\boldmath {middle}}}"
    return middle + (
        rf"\,{{\fontsize{{6}}{{6}}\selectfont[{ends[0]},\,{ends[1]}]}}" if ends else ""
    )


def _number(text: str) -> str:
    """Each number in the text as mathematics, and any word as a word."""

    def piece(word: str) -> str:
        if not (NUMBER.fullmatch(word) or word in "<>"):
            return escaping.latex(word)
        word = word.removesuffix("e+00")
        power = re.sub(r"e([-+]\d+)", lambda found: rf"{{\cdot}}10^{{{int(found[1])}}}", word)
        return "${}$".format(power.replace("inf", r"\infty").replace("%", r"\%"))

    return (
        " ".join(map(piece, text.split()))
        .replace("$ $", r"\,")
        .replace("$<", "${<}")
        .replace("$>", "${>}")
    )


def _numbers_length(cell: Cell) -> float:
    """As `_numbers` sets it, with a minus as wide as a plus."""

    def of(text: str) -> float:
        powers = [str(int(each)) for each in re.findall(r"\de([-+]\d+)", text)]
        rest = re.sub(r"(?<=\d)e[-+]\d+", ".10", text)
        return _length(rest.replace("-", "+")) + SMALL * _length("".join(powers).replace("-", "+"))

    middle, *ends = map(of, cell.parts)
    return middle * (BOLD if cell.bold else 1) + (SMALL * sum(ends) + 10 if ends else 0)
