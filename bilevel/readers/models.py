"""Linear programs in MPS and LP files, which HiGHS parses.

HiGHS tells the formats apart by the ending alone, knows one encoding, and skips with a warning
what it cannot place. So it is given a clean copy, and a warning refuses the file.
"""

import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bilevel.lp_qp import Constraints, highs
from bilevel.readers import mps
from bilevel.readers.faults import Fault, decoding, listed, naming, shown
from bilevel.readers.files import opened, plain_suffix
from bilevel.readers.text import Line, lines
from bilevel.support.arrays import Vector

FORMATS = {".mps": "mps", ".qps": "mps", ".lp": "lp"}
# The warnings after which nothing of the file is lost.
HARMLESS = re.compile(r"with spaces|coefficients are summed|inconsistent bounds")


class LinearModel(NamedTuple):
    """Minimise ⟨c, x⟩ + xᵀQx/2. The file's own objective is `sense` times that, plus `constant`."""

    c: Vector
    Q: Any  # None if the objective is linear.
    sense: float
    constant: float
    constraints: Constraints
    names: list[str]
    row_names: list[str]


def is_model(path: str | PathLike[str]) -> bool:
    return plain_suffix(Path(path)) in FORMATS


def read_model(path: str | PathLike[str]) -> LinearModel:
    with naming(path), opened(path) as source, TemporaryDirectory() as folder:
        kind = FORMATS[source.suffix]
        copy, survey = Path(folder, f"model.{kind}"), mps.Survey()
        plain = (
            (number, text.replace("\N{NO-BREAK SPACE}", " ")) for number, text in lines(source)
        )
        _write(copy, survey.checked(plain) if kind == "mps" else plain)
        model = _parsed(copy, kind.upper())
        if kind == "mps":
            survey.confirm(model.lp_.col_names_)
        return _checked(model, survey.sense or float(model.lp_.sense_.value))


def _write(copy: Path, numbered: Iterable[Line]) -> None:
    """Each line keeps its number, for the messages of HiGHS."""
    with copy.open("w", encoding="utf-8", newline="\n") as file:
        last = 0
        for number, text in numbered:
            file.write("\n" * (number - last - 1) + text + "\n")
            last = number
    if not last:
        raise Fault("the file is empty.")


def _parsed(copy: Path, kind: str) -> Any:
    from highspy import HighsStatus

    reader, log = highs.quiet(), list[str]()
    reader.setOptionValue("output_flag", True)
    reader.setOptionValue("log_to_console", False)
    reader.cbLogging.subscribe(lambda event: log.append(event.message))
    with decoding(kind):
        status = reader.readModel(str(copy))
    complaints = [m for m in log if m.startswith(("ERROR", "WARNING")) and not HARMLESS.search(m)]
    if complaints or status == HighsStatus.kError:
        raise _fault(complaints[0] if complaints else "ERROR: it cannot be parsed", copy, kind)
    return reader.getModel()


def _fault(complaint: str, copy: Path, kind: str) -> Fault:
    """From a message of HiGHS, which for an LP file goes on to show the place."""
    place = re.search(r"--> .*:(\d+):\d+", complaint)
    level, _, cause = complaint.splitlines()[0].replace(str(copy), "the file").partition(":")
    verdict = f"this is no valid {kind} file" if level == "ERROR" else "a part would be lost"
    cause = shown(" ".join(cause.split()), 160)
    return Fault(f"{verdict}: HiGHS says {cause}. Correct the file.", place and int(place[1]))


def _checked(model: Any, sense: float) -> LinearModel:
    lp, hessian = model.lp_, model.hessian_
    names, c = list(lp.col_names_), np.array(lp.col_cost_)
    if not names:
        raise Fault("it has no variables.")
    if whole := [name for name, kind in zip(names, lp.integrality_, strict=False) if kind.value]:
        cause = f"it has integer or semi-continuous variables, so it is not convex: {listed(whole)}"
        raise Fault(f"{cause}. Make them continuous to solve the relaxation.")
    if np.isinf(c).any():
        name = shown(names[int(np.isinf(c).argmax())])
        raise Fault(f"the cost of {name} is 1e20 or more, which means infinite. Correct it.")
    entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
    A = sparse.csc_array(entries, (lp.num_row_, len(c)), dtype=np.float64).tocsr()
    lower, upper = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    if (crossed := np.flatnonzero(lower > upper)).size:
        first, labels = crossed[0], [*lp.row_names_, *names]
        cause = (
            f"{shown(labels[first])} has the lower limit {lower[first]:g}, above its upper limit"
        )
        cure = "A variable's lower bound is 0 unless the file gives another"
        raise Fault(f"{cause} {upper[first]:g}, so no point is feasible. {cure}.")
    Q = None
    if np.any(hessian.value_):  # It holds the lower triangle.
        half = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), (len(c),) * 2)
        Q = sense * (half + half.T - sparse.diags_array(half.diagonal())).tocsr()
    constraints = Constraints(A, lower, upper)
    return LinearModel(sense * c, Q, sense, lp.offset_, constraints, names, list(lp.row_names_))
