"""Linear and quadratic programs in MPS and LP files."""

from os import PathLike
from pathlib import Path

import numpy as np

from bilevel.lp_qp import Constraints
from bilevel.model.domains.base import NO_BOUND
from bilevel.readers import lp, mps
from bilevel.readers.added_columns import without_added_columns
from bilevel.readers.faults import Fault, naming, shown
from bilevel.readers.files import opened, plain_suffix
from bilevel.readers.linear_model import LinearModel

READERS = {".mps": mps.read, ".qps": mps.read, ".lp": lp.read}


def is_model(path: str | PathLike[str]) -> bool:
    return plain_suffix(Path(path)) in READERS


def read_model(path: str | PathLike[str]) -> LinearModel:
    with naming(path), opened(path) as source:
        model = without_added_columns(_checked(READERS[source.suffix](source)))
        if not model.names:
            raise Fault("it has no variables.")
        return model


def _checked(model: LinearModel) -> LinearModel:
    if (infinite := np.abs(model.c) >= NO_BOUND).any():
        name = shown(model.names[infinite.argmax()])
        raise Fault(f"the cost of {name} is 1e20 or more, which means infinite. Correct it.")
    if np.isinf(model.constant):
        raise Fault("the objective's constant is infinite. Correct it.")
    A, *limits = model.constraints
    lower, upper = np.where(np.abs(limits) >= NO_BOUND, np.copysign(np.inf, limits), limits)
    if not (possible := (lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
        first = possible.argmin()
        name = shown([*model.row_names, *model.names][first])
        raise Fault(
            f"{name} has the lower limit {lower[first]:g} and the upper limit {upper[first]:g}, so "
            "no point is feasible. A variable's lower bound is 0 unless the file gives another."
        )
    return model._replace(constraints=Constraints(A, lower, upper))
