"""Solodov, J. Convex Anal. 14 (2007).

In the code of Latafat, Themelis, Villa and Patrinos σ lags one step behind ours, so the iterates
differ slightly.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Annotated

from bilevel import (
    Between,
    Positive,
    Problem,
    Step,
    differentiable_inner,
    differentiable_outer,
    growing,
    log_grid,
    method,
    natural_weight,
    rounding_slack,
)


@method(
    label="Solodov",
    needs=[differentiable_inner, differentiable_outer],
    tune={"weight": log_grid(1e-3, 1e1, unit=natural_weight), "trial": log_grid(1e0, 1e2)},
)
def solodov(
    problem: Problem,
    *,
    weight: Positive = 1.0,
    trial: Positive = 10.0,
    armijo: Annotated[float, Between(0, 1)] = 0.5,
) -> Iterator[Step]:
    """Projected gradient steps on η + σ_k φ, with σ_k = weight/k and Armijo's rule.

    Every search starts from the step trial/L_g (or `trial`, if L_g is not known), and halves it.
    """
    inner, outer, x = problem.inner, problem.outer, problem.start
    first = (inner.smoothness if 0 < inner.smoothness < math.inf else 1.0) / trial
    at_inner, at_outer = inner.value_and_gradient(x), outer.value_and_gradient(x)
    for k in count(1):
        sigma = weight / k
        before, gradient = at_inner[0] + sigma * at_outer[0], at_inner[1] + sigma * at_outer[1]
        for curvature in growing(first, 2):
            z = problem.domain.project(x - gradient / curvature)
            at_inner, at_outer = inner.value_and_gradient(z), outer.value_and_gradient(z)
            after = at_inner[0] + sigma * at_outer[0]
            slack = rounding_slack(before, after, curvature, x)
            if after <= before + armijo * gradient.dot(z - x) + slack:
                break
        x = z
        yield Step(x, diagnostics={"step": 1 / curvature})
