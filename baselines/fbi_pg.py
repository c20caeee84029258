"""Merchav, Sabach and Teboulle (2024).

The momentum (k − 1)/(k + a) is the one that a third party quotes from the paper. The code of Boţ,
Chenchene, Csetnek and Hulett differs: it has k/(k + a + 1), a step of 0.95/L and c = 1. We apply
the rule to cφ, so that the step is 1/(L_g + cL_f). The defaults of c and γ are ours.
The abstract claims an inner rate of 1/k². The rate at our default γ was not checked against it.
"""

from collections.abc import Iterator
from itertools import count
from typing import Annotated

from bilevel import (
    Between,
    LocalSteps,
    Positive,
    Problem,
    Vector,
    composite_inner,
    composite_outer,
    log_grid,
    method,
    natural_weight,
)


@method(
    label="FBi-PG",
    rates="1/k² inner in the abstract; k^(-1.5) at our default (unchecked)",
    needs=[composite_inner, composite_outer],
    tune={"weight": log_grid(1e-2, 1e2), "decay": log_grid(1.1, 1.9)},
)
def fbi_pg(
    problem: Problem,
    *,
    weight: Positive = 1.0,
    decay: Annotated[float, Between(1, 2)] = 1.5,
    shift: Annotated[int, Between(1)] = 3,
    local_step: bool = False,
) -> Iterator[Vector]:
    """Accelerated proximal gradient steps on η + s_k φ, with s_k = c(k + a)^(−γ).

    c is `weight` times the natural weight, γ is `decay` and a is `shift`. The `local_step` is
    our variant, and not the authors'.
    """
    steps, factor = LocalSteps(problem, local_step), weight * natural_weight(problem)
    x = previous = problem.start
    for k in count():
        y = x + (k - 1) / (k + shift) * (x - previous)
        previous, x = x, steps.step(y, factor * (k + shift) ** -decay, most_weight=factor)
        yield x
