"""Merchav, Sabach and Teboulle (2024).

The rule agrees with the code of Boţ, Chenchene, Csetnek and Hulett, which has c = 1. We apply
it to cφ, so that the step is 1/(L_g + cL_f). The defaults of c and γ are ours.
"""

from collections.abc import Iterator
from itertools import count
from typing import Annotated

from bilevel import (
    Between,
    Composite,
    Positive,
    Problem,
    Vector,
    composite_outer,
    log_grid,
    method,
    natural_weight,
    smooth_inner,
)


@method(
    label="FBi-PG",
    rates="k^(-1.5) inner",
    needs=[smooth_inner, composite_outer],
    tune={"weight": log_grid(1e-2, 1e2), "decay": log_grid(1.1, 1.9)},
)
def fbi_pg(
    problem: Problem,
    *,
    weight: Positive = 1.0,
    decay: Annotated[float, Between(1, 2)] = 1.5,
    shift: Annotated[int, Between(1)] = 3,
) -> Iterator[Vector]:
    """Accelerated proximal gradient steps on η + s_k φ, with s_k = c(k + a)^(−γ).

    c is `weight` times the natural weight, γ is `decay` and a is `shift`.
    """
    composite, factor = Composite(problem), weight * natural_weight(problem)
    step = 1 / (problem.inner.smoothness + factor * composite.smoothness)
    x = previous = problem.start
    for k in count():
        y = x + (k - 1) / (k + shift) * (x - previous)
        previous, x = x, composite.step(y, factor * (k + shift) ** -decay, step)
        yield x
