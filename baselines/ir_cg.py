"""Giang-Tran, Ho-Nguyen and Lee, Math. Program. (2024).

The default of c is ours.
"""

from collections.abc import Iterator
from itertools import count
from typing import Annotated

from bilevel import (
    Between,
    Positive,
    Problem,
    Step,
    bounded_domain,
    differentiable_inner,
    differentiable_outer,
    log_grid,
    method,
    natural_weight,
)


@method(
    label="IR-CG",
    rates="k^(-1/2) inner and outer",
    needs=[bounded_domain, differentiable_inner, differentiable_outer],
    tune={"weight": log_grid(1e-6, 1e2)},
)
def ir_cg(
    problem: Problem, *, weight: Positive = 1.0, decay: Annotated[float, Between(0, 1)] = 0.5
) -> Iterator[Step]:
    """Conditional gradient steps on η + σ_k φ, with σ_k = c(k + 1)^(−p).

    c is `weight` times the natural weight, and p is `decay`. The source reports a mean of the
    iterates, with the weights i(i + 1)(σ_{i−1} − σ_i) and a further k(k + 1)σ_k on the last.
    Summed by parts, that is the mean of the vertices with the weights (k + 1)σ_k.
    """
    inner, outer, x = problem.inner, problem.outer, problem.start
    factor = weight * natural_weight(problem)
    for k in count():
        sigma = factor * (k + 1) ** -decay
        vertex = problem.domain.minimize_linear(inner.gradient(x) + sigma * outer.gradient(x))
        x = x + 2 / (k + 2) * (vertex - x)
        yield Step(vertex, weight=(k + 1) * sigma, last=x)
