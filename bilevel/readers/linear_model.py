"""What the readers of MPS and LP files have in common."""

from typing import Any, NamedTuple

from bilevel.lp_qp import Constraints
from bilevel.readers.faults import Fault, listed
from bilevel.support.arrays import Vector


class LinearModel(NamedTuple):
    """Minimise ⟨c, x⟩ + xᵀQx/2. The file's own objective is `sense` times that, plus `constant`."""

    c: Vector
    Q: Any  # None if the objective is linear.
    sense: float
    constant: float
    constraints: Constraints
    names: list[str]
    row_names: list[str]


def not_continuous(names: list[str], line: int | None) -> Fault:
    cause = f"it has integer or semi-continuous variables, so it is not convex: {listed(names)}"
    return Fault(f"{cause}. Make them continuous to solve the relaxation.", line)


def several_objectives(line: int | None = None) -> Fault:
    cure = "Save it with one objective, and state the levels with --argmin (in YAML, argmin:)"
    return Fault(f"it has several objectives, but only one can be read. {cure}.", line)
