"""Sources of guesses. A poor guess makes a bracket wide, and never false."""

import math

from bilevel.engine.linear_algebra.failures import may_break_down
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import Guess, Solver, pass_cost
from bilevel.engine.solvers.coordinate import CoordinateAscent
from bilevel.engine.solvers.gradient import ProximalGradient
from bilevel.engine.solvers.interior_point.solver import InteriorPoint
from bilevel.engine.solvers.least_squares import Factorisation
from bilevel.engine.solvers.polyhedral import Polyhedral
from bilevel.engine.solvers.primal_dual import PrimalDual
from bilevel.engine.solvers.subspace import Subspace

__all__ = ["CoordinateAscent", "Guess", "Solver", "pass_cost", "solvers_for"]

KINDS = [Subspace, Factorisation, CoordinateAscent, ProximalGradient, PrimalDual, InteriorPoint]


def solvers_for(lagrangian: Lagrangian) -> list[Solver]:
    """Those that apply, and fit in memory."""
    if Polyhedral.applies(lagrangian):  # Each step of the others would cost as much as all of it.
        with may_break_down("Polyhedral"):  # A quadratic form may have no root to write out.
            return [Polyhedral(lagrangian)]
    solvers = [kind(lagrangian) for kind in KINDS if kind.applies(lagrangian)]
    return [solver for solver in solvers if solver.expected_seconds < math.inf]
