"""Amini and Yousefian, American Control Conference (2019).

The update rule is reconstructed, and was not checked against the source.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Annotated

from scipy.linalg.blas import daxpy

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
    strongly_convex_outer,
)


@method(
    label="IR-IG",
    rates="k^(-0.4) inner",
    theory=[bounded_domain, strongly_convex_outer],
    tune={
        "scale": log_grid(1e-1, 1e4),
        "weight": log_grid(1e-3, 1e0, unit=lambda p: min(natural_weight(p), 1)),
    },
)
def ir_ig(
    problem: Problem,
    *,
    scale: Positive = 1.0,
    weight: Positive = 1.0,
    epsilon: Annotated[float, Between(0, 0.5)] = 0.1,
    blocks: Annotated[int, Between(0)] | None = None,
) -> Iterator[Step]:
    """Averaged incremental subgradient steps on η + λ_k φ. An iteration is one pass over η.

    λ_0 is `weight`, and γ_0 is `scale` times the natural step, within the theory's limit.
    By default η is split into 50 blocks if it has over 10,000 terms, and is otherwise whole.
    """
    outer, x = problem.outer, problem.start
    blocks = blocks or (50 if problem.inner.terms > 10_000 else 1)
    parts = problem.inner.blocks(blocks) if blocks > 1 else [problem.inner]
    limit = (
        2 * len(parts) / (weight * outer.strong_convexity) if outer.strong_convexity else math.inf
    )
    first_step = min(scale * natural_step(problem, weight), limit)
    decay = (1 + epsilon) / 2
    for k in count(1):
        step, share = first_step * k**-decay, weight * k ** (epsilon - 0.5) / len(parts)
        x = x.copy()
        for part in parts:
            # x − step·(∂η_i + share·∂φ) in place: on text, x is longer than a block's data.
            slope = part.gradient(x)
            x = daxpy(outer.gradient(x), x, a=-step * share)
            x = problem.domain.project(daxpy(slope, x, a=-step))
        yield Step(x, math.sqrt(first_step * (k + 1) ** -decay), {"updates_per_pass": len(parts)})
