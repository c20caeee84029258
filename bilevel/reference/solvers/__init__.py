"""Sources of guesses. A poor guess makes a bracket wide, and never false."""

import math

from bilevel.reference.lagrangian import Lagrangian
from bilevel.reference.solvers.base import HANDICAP, Solver
from bilevel.reference.solvers.coordinate import CoordinateAscent
from bilevel.reference.solvers.gradient import ProximalGradient
from bilevel.reference.solvers.interior import InteriorPoint
from bilevel.reference.solvers.least_squares import Factorisation
from bilevel.reference.solvers.primal_dual import PrimalDual
from bilevel.reference.solvers.subspace import Subspace

__all__ = ["HANDICAP", "Solver", "led_by", "solvers_for"]

HEAD_START = 400
KINDS = [Subspace, Factorisation, CoordinateAscent, ProximalGradient, PrimalDual, InteriorPoint]


def solvers_for(lagrangian: Lagrangian) -> list[Solver]:
    """Those that apply, and fit in memory."""
    solvers = [kind(lagrangian) for kind in KINDS if kind.applies(lagrangian)]
    solvers = [solver for solver in solvers if solver.price < math.inf]
    if any(solver.favourite for solver in solvers):
        for solver in solvers:
            solver.reserve = 0.0 if solver.favourite else 10 * HEAD_START * lagrangian.cost
    return solvers


def led_by(leader: Solver, solvers: list[Solver]) -> list[Solver]:
    """The others step in once it has given up, or has spent some hundred passes."""
    others = [solver for solver in solvers if solver is not leader]
    leader.price, leader.handicap = 0.0, 1.0
    for solver in others:
        solver.price = max(3 * solver.price, HEAD_START * leader.lagrangian.cost)
        solver.handicap = solver.handicap if solver.sparing else HANDICAP
    return [leader, *others]
