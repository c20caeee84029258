"""Merchav and Sabach (2023).

The default outer step is the longest that the source allows. Tuning may go beyond it, as
rescaling φ would. That a nonsmooth φ goes into the prox whole is our choice.
With an ℓ1 outer function the iterates agree with the code of Boţ, Chenchene, Csetnek and Hulett.
The abstract says that both rates are sublinear. The exponent was not checked against the source.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Annotated

from bilevel import (
    Between,
    Composite,
    Positive,
    Problem,
    Vector,
    composite_inner,
    log_grid,
    method,
    natural_step,
    natural_weight,
)


@method(
    label="Bi-SG",
    rates="sublinear inner and outer; k^(-0.95) inner (unchecked)",
    needs=[composite_inner],
    tune={"step": log_grid(1e-6, 1e2, unit=lambda p: natural_step(p) * natural_weight(p))},
)
def bi_sg(
    problem: Problem,
    *,
    step: Positive | None = None,
    decay: Annotated[float, Between(0.5, 1)] = 0.95,
) -> Iterator[Vector]:
    """Alternate a proximal gradient step on η with a step of c(k + 1)^(−a) on φ.

    c is `step`, by default min(1, 1/L_f), and a is `decay`.
    """
    composite, outer, x = Composite(problem), problem.outer, problem.start
    smooth = outer.smoothness < math.inf
    first_step = step or (1 / max(1.0, outer.smoothness) if smooth else 1.0)
    by_prox = outer.has_prox and not smooth
    for k in count(1):
        y = composite.inner_step(x)
        length = first_step * k**-decay
        x = outer.prox(y, length) if by_prox else y - length * outer.gradient(y)
        yield y
