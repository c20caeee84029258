"""Yin, Osher, Goldfarb and Darbon, SIAM J. Imaging Sci. 1 (2008).

The plain rule was read from public code. The accelerated one, its test for a restart and the
default of α are ours, and were not checked against a source. So is solving for x by an inner loop
where φ has no prox.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bilevel import (
    Composite,
    Need,
    Positive,
    Problem,
    Vector,
    composite_outer,
    log_grid,
    method,
    momenta,
    natural_step,
    natural_weight,
    proximable_outer,
    smooth_inner,
    strongly_convex_outer,
)

ENDLESS = 1e12  # Over the modulus, a step of the prox so long that its own square plays no part.
ACCURACY, INNER_STEPS = 1e-12, 1000


def _quadratic_inner(problem: Problem) -> bool:
    return problem.inner.quadratic


def _has_minimisers(problem: Problem) -> bool:
    by_steps = composite_outer.holds(problem) and strongly_convex_outer.holds(problem)
    return proximable_outer.holds(problem) or by_steps


@method(
    label="Linearized Bregman",
    rates="1/k inner, and 1/k² accelerated, for consistent equations (unchecked)",
    needs=[
        smooth_inner,
        Need("a quadratic inner function", _quadratic_inner),
        Need("an outer function that has an exact prox or is strongly convex", _has_minimisers),
    ],
    theory=[strongly_convex_outer],
    tune={"reach": log_grid(1e-1, 1e3)},
)
def linearized_bregman(
    problem: Problem, *, accelerated: bool = False, reach: Positive = 10.0
) -> Iterator[Vector]:
    """Gradient ascent on the dual: v ← v − h∇η(x), where x minimises φ − ⟨v, ·⟩ on the domain.

    h is 1.99μ/L_g, or μ/L_g with momentum. It starts at v = 0, and not at the problem's start.
    If φ is not strongly convex, ‖x‖²/(2α) is added to it. For ℓ1 that changes nothing once α is
    large enough. α is `reach` times the natural step of φ.
    """
    modulus = problem.outer.strong_convexity
    alpha = (
        ENDLESS / modulus if modulus else reach * natural_weight(problem) * natural_step(problem)
    )
    step = (1.0 if accelerated else 1.99) * (modulus + 1 / alpha) / problem.inner.smoothness
    minimiser = _minimiser(problem, alpha)
    v = ahead = np.zeros(problem.dimension)
    x, factors = minimiser(v, problem.start), momenta()
    while True:
        slope = problem.inner.gradient(x)
        previous, v = v, ahead - step * slope
        if slope.dot(v - previous) > 0:
            factors = momenta()
        ahead = v + next(factors) * (v - previous) if accelerated else v
        x = minimiser(ahead, x)
        yield x


def _minimiser(problem: Problem, alpha: float) -> Callable[[Vector, Vector], Vector]:
    """From v and a point nearby to the minimiser of φ + ‖·‖²/(2α) − ⟨v, ·⟩ on the domain."""
    if proximable_outer.holds(problem):
        return lambda v, near: problem.domain.prox(problem.outer, alpha * v, alpha)
    composite = Composite(problem)
    step = 1 / composite.smoothness
    root = math.sqrt(min(step * problem.outer.strong_convexity, 1.0))

    def by_accelerated_steps(v: Vector, near: Vector) -> Vector:
        x = y = near
        for _ in range(INNER_STEPS):
            previous, x = x, composite.prox(y - step * (composite.gradient(y) - v), step)
            if np.abs(x - y).max() <= ACCURACY * np.abs(x).max():
                break
            y = x + (1 - root) / (1 + root) * (x - previous)
        return x

    return by_accelerated_steps
