"""A control that ignores the outer function: FISTA, of Beck and Teboulle (2009).

A problem that it solves tests nothing bilevel, and it must fail `bilevel check`. The steps and
the mean for a nonsmooth η are ours.
"""

import math
from collections.abc import Iterator
from itertools import count

from bilevel import (
    Positive,
    Problem,
    Step,
    Vector,
    log_grid,
    method,
    momenta,
    natural_step,
    smooth_inner,
)


@method(
    label="Inner only",
    rates="1/k² inner if smooth, else k^(-1/2)",
    tune={"scale": log_grid(1e-2, 1e2)},
)
def inner_only(problem: Problem, *, scale: Positive = 1.0) -> Iterator[Vector | Step]:
    """FISTA on a smooth η, and averaged subgradient steps on any other.

    The first step is `scale` times the natural step.
    """
    inner, project, step = problem.inner, problem.domain.project, scale * natural_step(problem)
    x = y = problem.start
    if smooth_inner.holds(problem):
        for momentum in momenta():
            previous, x = x, project(y - step * inner.gradient(y))
            y = x + momentum * (x - previous)
            yield x
    else:
        for k in count(1):
            x = project(x - step / math.sqrt(k) * inner.gradient(x))
            yield Step(x, weight=k)
