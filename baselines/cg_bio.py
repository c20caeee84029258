"""Jiang, Abolfazli, Mokhtari and Yazdandoost Hamedani, AISTATS (2023).

The rule follows the authors' code. Ours are the unit of ε_g, ending the first phase by the budget,
and the search that takes the place of their linear program.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import Annotated

from bilevel import (
    Between,
    Positive,
    Problem,
    Vector,
    bounded_domain,
    differentiable_inner,
    differentiable_outer,
    log_grid,
    method,
)

ACCURACY = 0.01  # Of a search, times the step. An error of that order keeps the rates.
MOST_TRIALS = 60


@method(
    label="CG-BiO",
    rates="1/k inner and outer",
    needs=[bounded_domain, differentiable_inner, differentiable_outer],
    tune={"tolerance": log_grid(1e-8, 1e-2)},
)
def cg_bio(
    problem: Problem,
    *,
    horizon: int,
    tolerance: Positive = 1e-6,
    share: Annotated[float, Between(0, 1)] = 0.5,
) -> Iterator[Vector]:
    """Frank-Wolfe on η, and then on φ over the domain cut by a tangent of η.

    The first phase ends at the gap ε_g/2, or after `share` of the budget. ε_g is `tolerance` times
    its first gap. The cut keeps every point that is as good for η as the end of that phase.
    """
    inner, lowest, x = problem.inner, problem.domain.minimize_linear, problem.start
    first_gap = 0.0
    for k in count():
        level, normal = inner.value_and_gradient(x)
        vertex = lowest(normal)
        gap = float(normal.dot(x - vertex))
        first_gap = first_gap or gap
        if gap <= tolerance * first_gap / 2 or k >= share * horizon:
            break
        x = x + 2 / (k + 2) * (vertex - x)
        yield x
    value = level
    for k in count():
        step, bound = 2 / (k + 12), level - value + float(normal.dot(x))
        vertex = _lowest_under_cut(lowest, problem.outer.gradient(x), normal, bound, step)
        x = x + step * (vertex - x)
        yield x
        value, normal = inner.value_and_gradient(x)


def _lowest_under_cut(
    lowest: Callable[[Vector], Vector], slope: Vector, normal: Vector, bound: float, step: float
) -> Vector:
    """The s of the domain with ⟨normal, s⟩ ≤ bound at which ⟨slope, s⟩ is least.

    It lies between a point on each side of the cut. Each trial takes the multiplier at which the
    two tie, and replaces one of them by the minimiser for that multiplier.
    """
    outside = lowest(slope)
    if (over := float(normal.dot(outside)) - bound) <= 0:
        return outside
    inside, allowed = lowest(normal), math.inf
    if (under := float(normal.dot(inside)) - bound) >= 0:
        return inside
    for _ in range(MOST_TRIALS):
        rise = float(slope.dot(inside - outside))
        allowed = ACCURACY * step * rise if allowed == math.inf else allowed
        tilted = slope + rise / (over - under) * normal
        point = lowest(tilted)
        if tilted.dot(inside - point) <= allowed:
            break
        if (side := float(normal.dot(point)) - bound) > 0:
            outside, over = point, side
        else:
            inside, under = point, side
    return inside + under / (under - over) * (outside - inside)
