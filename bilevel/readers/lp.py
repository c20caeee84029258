"""LP files. HiGHS parses this format strictly, but knows one encoding and no brackets in names.

So it is given a copy in UTF-8 with safe names, and any warning of a loss refuses the file.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.lp_qp import Constraints, highs
from bilevel.readers.faults import Fault, decoding, shown
from bilevel.readers.files import Source
from bilevel.readers.linear_model import LinearModel, not_continuous, several_objectives
from bilevel.readers.text import Line, lines

# The warnings after which nothing of the file is lost.
HARMLESS = re.compile(r"coefficients are summed|inconsistent bounds")
# Brackets that touch a name, as in g[north] or x[a[1],-2]. Those of a quadratic part have ^ or *.
SUBSCRIPT = re.compile(r"\[(?<=[\w)\]]\[)(?:[^\s\[\]^*]|\[[^\s\[\]]*\])*\]")
# In the copy, characters of Unicode's private area stand for the operators within a subscript.
HIDE = {ord(mark): 0xE000 + ord(mark) for mark in "[]+-<>=:/"}
REVEAL = {hidden: mark for mark, hidden in HIDE.items()}
MULTIPLE = re.compile(r"\s*(min|max)\w*\s+multi-objectives?\b", re.IGNORECASE)
# Gurobi splits at spaces alone, and so writes names such as a-b and 2x as they are.
GUROBI = "\\ LP format - for model browsing"
SUM_OR_NAME = re.compile(r"(?<!\S)(?![-+]?[\d.]+([eE][-+]?\d+)?:?(?!\S))(\d|\S+[-+])\S*")


def read(source: Source) -> LinearModel:
    with TemporaryDirectory() as folder:
        copy = Path(folder, "model.lp")
        with copy.open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(_with_safe_names(lines(source)))
        if not copy.stat().st_size:
            raise Fault("the file is empty.")
        return _converted(_parsed(copy))


def _with_safe_names(numbered: Iterable[Line]) -> Iterator[str]:
    """Each line keeps its number, for the messages of HiGHS."""
    last, by_gurobi, has_begun = 0, False, False
    for number, text in numbered:
        if "\\" in text:
            by_gurobi |= text.startswith(GUROBI)
            text = text.partition("\\")[0]
        if "[" in text:
            text = SUBSCRIPT.sub(lambda found: found[0].translate(HIDE), text)
        if not has_begun:
            has_begun = bool(text.strip())
            if MULTIPLE.match(text):
                raise several_objectives(number)
        if by_gurobi and (word := SUM_OR_NAME.search(text)):
            cause = f"{shown(word[0].translate(REVEAL))} is a name to Gurobi, but not to others"
            raise Fault(f"{cause}. Save the model as MPS, or put spaces between terms.", number)
        yield "\n" * (number - last - 1) + text.replace("\N{NO-BREAK SPACE}", " ") + "\n"
        last = number


def _parsed(copy: Path) -> Any:
    from highspy import HighsStatus

    reader, log = highs.quiet(), list[str]()
    reader.setOptionValue("output_flag", True)
    reader.setOptionValue("log_to_console", False)
    reader.cbLogging.subscribe(lambda event: log.append(event.message))
    with decoding("LP"):
        status = reader.readModel(str(copy))
    said = [message for message in log if message.startswith(("ERROR", "WARNING"))]
    complaints = [message for message in said if not HARMLESS.search(message)]
    if complaints and "more warnings were not shown" in complaints[0]:  # One may be of a loss.
        cause = "HiGHS has more warnings than it shows, so a loss cannot be ruled out"
        raise Fault(f"{cause}. The first is {_cause(said[0], copy)}. Correct it.", _line(said[0]))
    if complaints or status == HighsStatus.kError:
        first = complaints[0] if complaints else "ERROR: it cannot be parsed"
        verdict = (
            "this is no valid LP file" if first.startswith("ERROR") else "a part would be lost"
        )
        raise Fault(f"{verdict}: HiGHS says {_cause(first, copy)}. Correct the file.", _line(first))
    return reader


def _cause(message: str, copy: Path) -> str:
    cause = message.splitlines()[0].replace(str(copy), "the file").partition(":")[2]
    return shown(" ".join(cause.translate(REVEAL).split()), 160)


def _line(message: str) -> int | None:
    place = re.search(r"--> .*:(\d+):\d+", message)
    return int(place[1]) if place else None


def _converted(reader: Any) -> LinearModel:
    model = reader.getModel()
    lp, hessian, sense = model.lp_, model.hessian_, float(model.lp_.sense_.value)
    names, row_names = _revealed(lp.col_names_), _revealed(lp.row_names_)
    if whole := [name for name, kind in zip(names, lp.integrality_, strict=False) if kind.value]:
        raise not_continuous(whole, None)
    if stray := [name for name in names if name[0] in ",.["]:  # As in 2,5x and 2[1].
        cause = f"{shown(stray[0])} would be read as a variable"
        raise Fault(f"{cause}. Write decimals with a point, and start names with a letter.")
    size, count = len(names), reader.getNumNz()
    _, starts, rows, values = reader.getColsEntries(size, np.arange(size))  # Never of length 0.
    entries = values[:count], rows[:count], np.append(starts[:size], count)
    A = sparse.csc_array(entries, (lp.num_row_, size)).tocsr()
    lower, upper = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    Q = None
    if np.any(hessian.value_):  # It holds the lower triangle.
        half = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), (size, size))
        Q = sense * (half + half.T - sparse.diags_array(half.diagonal())).tocsr()
    c = sense * np.array(lp.col_cost_)
    return LinearModel(c, Q, sense, lp.offset_, Constraints(A, lower, upper), names, row_names)


def _revealed(names: list[str]) -> list[str]:
    return names if "".join(names).isascii() else [name.translate(REVEAL) for name in names]
