"""Chen, Shi, Jiang and Wang (2024).

This is the adaptive form, with the stages, the tolerances and the solver (the greedy FISTA of
Liang, Luo and Schönlieb) of the authors' code. Ending a stage by the budget is our rule.
Their code splits the elastic net differently, so there the iterates differ.
"""

import math
from collections.abc import Iterator
from itertools import islice

from bilevel import (
    Composite,
    Positive,
    Problem,
    Vector,
    composite_inner,
    composite_outer,
    log_grid,
    method,
    natural_weight,
)

STAGES = 5
GROWTH = 20


@method(
    label="PB-APG",
    rates="an (ε, ε^β) solution in √(L_f/ε) + √(L_g/ε^max(α, β)) steps, "
    "under an error bound of order α",
    needs=[composite_inner, composite_outer],
    tune={"penalty": log_grid(1e2, 1e10, unit=lambda p: 1 / natural_weight(p))},
    calls_per_iteration=1,
)
def pb_apg(problem: Problem, *, horizon: int, penalty: Positive = 1e5) -> Iterator[Vector]:
    """Minimise φ + γη in warm-started stages, with γ growing to `penalty`.

    A stage may spend an equal share of the iterations that are left.
    """
    x, left = problem.start, horizon
    for stage in range(1, STAGES + 1):
        weight = GROWTH ** (STAGES - stage) / penalty
        iterates = _greedy_fista(problem, x, weight, tolerance=10.0 ** (-5 - stage))
        for x in islice(iterates, left // (STAGES + 1 - stage)):
            left -= 1
            yield x


def _greedy_fista(problem: Problem, x: Vector, weight: float, tolerance: float) -> Iterator[Vector]:
    """Long steps on η + weight·φ with full momentum, which is dropped when it points uphill."""
    composite = Composite(problem)
    safe_step = 1 / (composite.inner_smoothness + weight * composite.smoothness)
    y, step, first_length, length = x, 1.3 * safe_step, 0.0, math.inf
    while length >= tolerance:
        previous, x = x, composite.step(y, weight, step)
        yield x
        move = x - previous
        y = x if (y - x).dot(move) >= 0 else x + move
        length = math.sqrt(move.dot(move))
        first_length = first_length or length
        if length > first_length:
            step = max(safe_step, 0.96 * step)
