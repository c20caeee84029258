"""Linear and quadratic programs, by the field's solvers: HiGHS, PIQP and Clarabel.

Their answers are proposals. Whatever is claimed of one is checked elsewhere, on the user's data.
"""

from bilevel.lp_qp.budget import Budget, Exhausted, within
from bilevel.lp_qp.quadratic_program import (
    Answer,
    Constraints,
    Infeasible,
    QuadraticProgram,
    Unbounded,
    Unsolved,
    sides,
)
from bilevel.lp_qp.scaled_solve import polish
from bilevel.lp_qp.solving import repaired, solve

__all__ = [
    "Answer",
    "Budget",
    "Constraints",
    "Exhausted",
    "Infeasible",
    "QuadraticProgram",
    "Unbounded",
    "Unsolved",
    "polish",
    "repaired",
    "sides",
    "solve",
    "within",
]
