"""Linear and quadratic programs, by the field's solvers: HiGHS and PIQP.

Their answers are proposals. Whatever is claimed of one is checked elsewhere, on the user's data.
"""

from bilevel.lp_qp.quadratic_program import (
    RESIDUAL,
    Answer,
    Constraints,
    Infeasible,
    QuadraticProgram,
    Unbounded,
    Unsolved,
    sides,
)
from bilevel.lp_qp.solving import solve

__all__ = [
    "RESIDUAL",
    "Answer",
    "Constraints",
    "Infeasible",
    "QuadraticProgram",
    "Unbounded",
    "Unsolved",
    "sides",
    "solve",
]
