"""A control that ignores the outer function: FISTA, of Beck and Teboulle (2009).

A problem that it solves tests nothing bilevel, and it must fail `bilevel check`. The steps and
the mean for a nonsmooth η are ours.
"""

import math
from collections.abc import Iterator
from itertools import count

from bilevel import (
    Composite,
    Positive,
    Problem,
    Step,
    Vector,
    composite_inner,
    log_grid,
    method,
    momenta,
    natural_step,
)


@method(
    label="Inner only",
    rates="1/k² inner if smooth, else k^(-1/2)",
    tune={"scale": log_grid(1e-2, 1e2)},
)
def inner_only(problem: Problem, *, scale: Positive = 1.0) -> Iterator[Vector | Step]:
    """FISTA on an η that is smooth or smooth plus prox, and else averaged subgradient steps.

    The first step is `scale` times the natural step.
    """
    inner, project, step = problem.inner, problem.domain.project, scale * natural_step(problem)
    x = y = problem.start
    if composite_inner.holds(problem):
        composite = Composite(problem)
        if inner.smoothness == math.inf:  # The natural step would be that of subgradients.
            step = scale / composite.inner_smoothness
        for momentum in momenta():
            previous, x = x, composite.prox(y - step * composite.inner_gradient(y), 0.0, step)
            y = x + momentum * (x - previous)
            yield x
    else:
        for k in count(1):
            x = project(x - step / math.sqrt(k) * inner.gradient(x))
            yield Step(x, weight=k)
