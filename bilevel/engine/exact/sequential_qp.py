"""Minimise one level exactly."""

import numpy as np

from bilevel.engine.exact import active_set
from bilevel.engine.exact.rows import Rows
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.exactness import Minimiser
from bilevel.engine.proof.optimality import Program, violation
from bilevel.engine.proof.statement import NotExact
from bilevel.support.arrays import Vector

NEWTON_STEPS = 25
SETTLED = 1e-9  # After a step of this share of x, Newton's method is at rounding.


def minimiser(
    program: Program, guess: Minimiser, anchor: Vector | None, clock: Clock, step_work: float
) -> Minimiser:
    """Sequential quadratic programming. Most terms are their own models, and need one step."""
    x, duals, settled = guess.x, guess.duals, 0
    for _ in range(NEWTON_STEPS):
        pairs = zip(program.terms, duals, strict=True)
        models = [term.atom.model(term.image(x), u) for term, u in pairs]
        rows = Rows(program, models, anchor)
        new, u, conditioning = active_set.solve(
            rows, x / rows.units, rows.from_models(), clock, step_work
        )
        settled += np.abs(new - x / rows.units).max() <= SETTLED * np.abs(new).max()
        x, duals = new * rows.units, rows.to_terms(u)
        if (
            all(m.exact for m in models)
            or settled > 2
            or (settled and not violation(program, x, duals))
        ):
            return Minimiser(x, duals, conditioning)
    raise NotExact("Newton's method did not converge")
