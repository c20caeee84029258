"""The least value of one function on the domain."""

import math

from bilevel.model.domains import Domain
from bilevel.model.functions import ElasticNet
from bilevel.reference.frontier import Bracket
from bilevel.reference.lagrangian import Lagrangian
from bilevel.reference.solvers import guesses_alone
from bilevel.reference.terms import Norms, Term
from bilevel.support.arrays import Vector

ACCURACY = 2e-9  # Relative to the least value.
NEGLIGIBLE = 1e-20  # Relative to the value at the start, for when the least value is 0.


def optimum(term: Term, domain: Domain, start: Vector) -> tuple[Bracket, Vector]:
    """A bracket around it, and the point that gives the upper end."""
    alone = Lagrangian(term, Norms(ElasticNet(0, 0)), domain, start)
    negligible = NEGLIGIBLE * abs(term.function(start.copy()))
    lower, points = alone.search(
        1.0, guesses_alone(alone), lambda best: ACCURACY * abs(best.inner) + negligible
    )
    if not points:
        return Bracket(term.floor, math.inf), start
    best = points[0]
    # Bounds cross only if a user's function is not convex, or its gradient is wrong.
    return Bracket(lower if lower <= best.inner else -math.inf, best.inner), best.x
