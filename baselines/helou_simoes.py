"""Helou and Simões, Inverse Problems 33 (2017).

This is the basic form, whose iterates agree with a third party's code. The first lengths of the
two steps are ours.
"""

from collections.abc import Iterator
from itertools import count

from bilevel import Positive, Problem, Vector, log_grid, method, natural_step, natural_weight


@method(label="Helou–Simões", tune={"scale": log_grid(1e0, 1e2), "weight": log_grid(1e-5, 1e-1)})
def helou_simoes(
    problem: Problem, *, scale: Positive = 1.0, weight: Positive = 0.1
) -> Iterator[Vector]:
    """A subgradient step a_1 k^(−2/3) on η, then one of b_1/k on φ, then a projection.

    a_1 is `scale` times the natural step, and b_1/a_1 is `weight` times the natural weight.
    """
    inner, outer, x = problem.inner, problem.outer, problem.start
    inner_step = scale * natural_step(problem)
    outer_step = inner_step * weight * natural_weight(problem)
    for k in count(1):
        u = x - inner_step * k ** (-2 / 3) * inner.gradient(x)
        x = problem.domain.project(u - outer_step / k * outer.gradient(u))
        yield x
