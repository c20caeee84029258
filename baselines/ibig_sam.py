"""Shehu, Vuong and Zemkoho, Optim. Methods Softw. 36 (2021).

The inertia follows a third party's code. The averaging weight has the form that `big_sam` has,
which was not checked against a source.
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
    label="iBiG-SAM",
    needs=[composite_inner, strongly_convex_outer, contraction],
    tune={"gamma": log_grid(1e-4, 1e1)},
)
def ibig_sam(
    problem: Problem, *, gamma: Positive = 0.1, smoothing: Positive = 1.0
) -> Iterator[Vector]:
    """BiG-SAM from a point that inertia has moved, by less than the averaging weight α_k.

    A nonsmooth φ is replaced by its Moreau envelope with the parameter `smoothing`.
    """
    composite, outer = Composite(problem), problem.outer
    smooth, modulus = outer.smoothness < math.inf, outer.strong_convexity
    step = 2 / (outer.smoothness + modulus) if smooth else smoothing
    gain = step * modulus / (1 if smooth else 1 + step * modulus)  # 1 − the contraction's factor.
    x = previous = problem.start
    for k in count(1):
        alpha = min(2 * gamma / (k * gain), 1)
        move = x - previous
        inertia = min((k - 1) / (k + 2), alpha * k**-0.01 / (math.sqrt(move.dot(move)) or 1.0))
        v = x + inertia * move
        y = composite.inner_step(v)
        z = v - step * outer.gradient(v) if smooth else outer.prox(v, step)
        previous, x = x, alpha * z + (1 - alpha) * y
        yield y
