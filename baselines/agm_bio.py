"""Cao, Jiang, Yazdandoost Hamedani and Mokhtari (2024).

The default of γ is ours. So is the form of the levels: the upper bound on η that a FISTA step
minimises falls at FISTA's rate and, unlike the value at the new point, costs no further call.
"""

import math
from collections.abc import Iterator

from bilevel import (
    Positive,
    Problem,
    Vector,
    log_grid,
    method,
    momenta,
    project_with_cut,
    rounding_slack,
    smooth_inner,
    smooth_outer,
)


@method(
    label="AGM-BiO",
    rates="1/k inner, 1/(γk²) outer",
    needs=[smooth_inner, smooth_outer],
    tune={"gamma": log_grid(1e-8, 1e0)},
    calls_per_iteration=2,
)
def agm_bio(problem: Problem, *, horizon: int, gamma: Positive | None = None) -> Iterator[Vector]:
    """Accelerated gradient steps on φ, projected on a cut that holds the minimisers of η.

    The theory covers γ ≤ 1. The default is T^(−2/3).
    """
    inner, outer = problem.inner, problem.outer
    unit = (gamma or horizon ** (-2 / 3)) / (4 * (outer.smoothness or 1.0))
    x = y = z = problem.start
    value, slope = inner.value_and_gradient(y)
    for k, level in enumerate(_levels(problem, value, slope)):
        share = 2 / (k + 2)  # a/(A + a), since a is proportional to k + 1.
        if k:
            y = x + share * (z - x)
            value, slope = inner.value_and_gradient(y)
        # Without the slack, rounding could cut the minimisers off.
        slack = rounding_slack(value, level, inner.smoothness, y)
        bound = level + slack - value + float(slope.dot(y))
        z = project_with_cut(problem.domain, z - unit * (k + 1) * outer.gradient(y), slope, bound)
        x = x + share * (z - x)
        yield x


def _levels(problem: Problem, value: float, slope: Vector) -> Iterator[float]:
    """Falling upper bounds on η*, from FISTA. It is given η and its gradient at the start."""
    smoothness, level = problem.inner.smoothness, math.inf
    x = y = problem.start
    for momentum in momenta():
        previous, x = x, problem.domain.project(y - slope / smoothness)
        move = x - y
        level = min(level, value + float(slope.dot(move) + smoothness * move.dot(move) / 2))
        yield level
        y = x + momentum * (x - previous)
        value, slope = problem.inner.value_and_gradient(y)
