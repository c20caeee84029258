"""Gong, Liu and Liu, NeurIPS (2021).

The rule follows a third party's code. With a constant step it hovers at a distance from the inner
solutions that grows with the slope of φ, so we apply it to wφ. That weight w is ours, and so is
the unit of α, which the source sets to 1.
"""

import math
from collections.abc import Iterator

from bilevel import (
    Positive,
    Problem,
    Vector,
    differentiable_inner,
    differentiable_outer,
    log_grid,
    method,
    natural_step,
    natural_weight,
)


@method(
    label="DBGD",
    needs=[differentiable_inner, differentiable_outer],
    tune={"weight": log_grid(1e-3, 1e1), "beta": log_grid(1e-2, 1e0)},
)
def dbgd(
    problem: Problem,
    *,
    horizon: int,
    weight: Positive = 1.0,
    alpha: Positive = 1.0,
    beta: Positive = 1.0,
) -> Iterator[Vector]:
    """Step along the direction nearest to w∇φ on which η falls at least at the barrier's rate.

    The barrier is min(α(η − ĝ), β‖∇η‖²). ĝ is 0 if η is never negative, and otherwise −inf.
    α is `alpha` times L_g. w is `weight` times the natural weight, over √T.
    """
    inner, outer, x = problem.inner, problem.outer, problem.start
    step, share = natural_step(problem), weight * natural_weight(problem) / math.sqrt(horizon)
    floor = 0.0 if inner.nonnegative else -math.inf
    while True:
        value, normal = inner.value_and_gradient(x)
        slope, square = share * outer.gradient(x), float(normal.dot(normal))
        barrier = min(alpha / step * (value - floor), beta * square)
        multiplier = max(barrier - float(slope.dot(normal)), 0.0) / square if square else 0.0
        x = problem.domain.project(x - step * (slope + multiplier * normal))
        yield x
