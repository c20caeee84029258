"""Sabach and Shtern, SIAM J. Optim. 27 (2017).

For a smooth φ the iterates agree with the code of Chen, Shi, Jiang and Wang. The form of the
averaging weight is reconstructed, and was not checked against the source.
"""

import math
from collections.abc import Iterator
from itertools import count

from bilevel import (
    Composite,
    Need,
    Positive,
    Problem,
    Vector,
    composite_inner,
    log_grid,
    method,
    strongly_convex_outer,
)

contraction = Need(
    "an outer function that is smooth or has a prox",
    lambda p: p.outer.smoothness < math.inf or p.outer.has_prox,
)


@method(
    label="BiG-SAM",
    rates="1/k inner",
    needs=[composite_inner, strongly_convex_outer, contraction],
    tune={"gamma": log_grid(1e-4, 1e1)},
)
def big_sam(
    problem: Problem, *, gamma: Positive = 0.1, smoothing: Positive = 1.0
) -> Iterator[Vector]:
    """Average a proximal gradient step on η with a contraction for φ, whose weight fades.

    A nonsmooth φ is replaced by its Moreau envelope with the parameter `smoothing`, and the
    limit then solves that smoothed problem.
    """
    composite, outer, x = Composite(problem), problem.outer, problem.start
    smoothness, modulus = outer.smoothness, outer.strong_convexity
    smooth = smoothness < math.inf
    step = 2 / (smoothness + modulus) if smooth else smoothing
    factor = (smoothness - modulus) / (smoothness + modulus) if smooth else 1 / (1 + step * modulus)
    for k in count(1):
        y = composite.inner_step(x)
        z = x - step * outer.gradient(x) if smooth else outer.prox(x, step)
        weight = min(2 * gamma / (k * (1 - factor)), 1)
        x = weight * z + (1 - weight) * y
        yield y
