"""Two classes as -1 and +1, by a rule that does not look at the order of the rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bilevel.readers.cells import MISSING, is_number
from bilevel.readers.faults import Fault, shown
from bilevel.support.arrays import Vector

# These are -1 even where the alphabet says otherwise, as in ja/nein or +/-.
NEGATIVE = {"-", "no", "nein", "nee", "nej", "non", "false", "neg", "negative"}


def signs(classes: NDArray[Any], lines: Sequence[int] | None = None) -> Vector:
    """The smaller number, or the word that comes first in the alphabet, is -1."""
    names, first, index, counts = np.unique(
        classes, return_index=True, return_inverse=True, return_counts=True
    )
    if len(names) == 2:
        swapped = names[1] in NEGATIVE and names[0] not in NEGATIVE
        return np.where(index == int(swapped), -1.0, 1.0)
    unit, places = ("entry", range(1, len(classes) + 1)) if lines is None else ("line", lines)
    order = np.lexsort((first, -counts))[:3]  # The third most common is the likely slip.
    found = ", ".join(
        f"{_shown(names[i])} ({counts[i]} of {len(classes)}, first at {unit} {places[first[i]]})"
        for i in order
    )
    count = "only one class" if len(names) == 1 else f"{len(names)} classes"
    raise Fault(
        f"the labels have {count}, but need exactly two: {found}{', ...' * (len(names) > 3)}. "
        "Check the labels and the target, or use least squares.",
        None if lines is None else lines[first[order[-1]]],
    )


def signs_of_text(cells: Sequence[str], lines: Sequence[int] | None = None) -> Vector:
    """Numbers compare by value, so 1 and +1.0 are one class. Words compare without case."""
    classes: dict[str, float | str] = {}
    for i, cell in enumerate(cells):
        if cell in classes:
            continue
        line = None if lines is None else lines[i]
        label = classes[cell] = _label(cell.strip(), line)
        if type(label) is not type(classes[cells[0]]):
            cause = f"the labels {shown(cells[0])} and {shown(cell)} mix numbers and words"
            raise Fault(f"{cause}. Correct one, or put '# ' before a line that is not data.", line)
    # An array of strings would give every label the room of the longest.
    kind = object if isinstance(classes[cells[0]], str) else np.float64
    return signs(np.array([classes[cell] for cell in cells], dtype=kind), lines)


def _label(cell: str, line: int | None) -> float | str:
    if is_number(cell):
        if np.isfinite(value := float(cell.replace(",", "."))):
            return value
    elif cell in ("+", "-") or not MISSING.fullmatch(cell):
        return cell.casefold()
    cause = f"{shown(cell)} is missing or not finite" if cell else "is empty"
    raise Fault(f"the label {cause}. Fill it in or delete the row.", line)


def _shown(name: float | str) -> str:
    return shown(name) if isinstance(name, str) else f"{name:.15g}"
