"""Kaushik and Yousefian, SIAM J. Optim. 31 (2021).

The iterates agree with a third party's code, whose mean also includes the start.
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
    bounded_domain,
    log_grid,
    method,
    natural_step,
    natural_weight,
)


@method(
    label="a-IRG",
    rates="k^(-1/4) inner and outer",
    theory=[bounded_domain],
    tune={
        "scale": log_grid(1e-1, 1e3),
        "weight": log_grid(1e-3, 1e0, unit=lambda p: min(natural_weight(p), 1)),
    },
)
def a_irg(
    problem: Problem,
    *,
    scale: Positive = 1.0,
    weight: Positive = 1.0,
    decay: Annotated[float, Between(0, 0.5)] = 0.25,
) -> Iterator[Step]:
    """Averaged projected subgradient steps on η + λ_k φ.

    λ_0 is `weight`, b is `decay`, and γ_0 is `scale` times the natural step.
    """
    inner, outer, x = problem.inner, problem.outer, problem.start
    first_step = scale * natural_step(problem, weight)
    for k in count(1):
        step, regularisation = first_step / math.sqrt(k), weight * k**-decay
        direction = inner.gradient(x) + regularisation * outer.gradient(x)
        x = problem.domain.project(x - step * direction)
        yield Step(x, weight=math.sqrt(first_step / math.sqrt(k + 1)))
