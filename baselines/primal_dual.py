"""Chambolle and Pock, J. Math. Imaging Vis. 40, 2011; as a bilevel method, Malitsky,
arXiv:1706.02602.

The rule for least squares is Malitsky's. The growing weight λ_k on any other η is reconstructed,
and was not checked against a source. A smooth part of φ takes gradient steps, as in the methods
of Condat and of Vũ. The balance of the steps is ours.
"""

import math
from collections.abc import Iterator
from itertools import count

from bilevel import (
    Positive,
    Problem,
    Saddle,
    Vector,
    log_grid,
    method,
    natural_step,
    natural_weight,
    saddle_form,
)


@method(
    label="Primal-dual",
    rates="1/k² inner for the mean, on least squares (unchecked)",
    needs=[saddle_form],
    tune={"ratio": log_grid(1e-3, 1e1), "weight": log_grid(1e-1, 1e2)},
)
def primal_dual(
    problem: Problem, *, ratio: Positive = 0.05, weight: Positive = 4.0
) -> Iterator[Vector]:
    """Descend in x and ascend in a dual point for each term, on φ + λ_k η.

    λ_k is inf for least squares. Otherwise it starts at `weight`, and doubles when k has grown
    fourfold. The dual points must have time to reach it, or a loss that cannot fall to 0 would be
    minimised as a sum of squares. With no smooth part, the step t is `ratio` times the natural step
    of φ, and s = 1/(t‖A‖²). Several terms share the room for s.
    """
    saddle, x = Saddle(problem), problem.start
    terms, inner = saddle.inner + saddle.outer, len(saddle.inner)
    exact = inner == 1 and terms[0].quadratic
    room = 1 / (ratio * natural_weight(problem) * natural_step(problem))
    step = 1 / (room + saddle.smoothness)
    dual_steps = [room / len(terms) / (term.norm or 1.0) ** 2 for term in terms]
    duals = [term.zero for term in terms]
    for k in count(1):
        pull = sum(term.transposed(u) for term, u in zip(terms, duals, strict=True))
        previous, x = x, saddle.prox(x - step * (saddle.gradient(x) + pull), step)
        ahead, factor = (
            2 * x - previous,
            math.inf if exact else weight * 2 ** ((k.bit_length() - 1) // 2),
        )
        for i, term in enumerate(terms):
            duals[i] = term.ascend(duals[i], ahead, dual_steps[i], factor if i < inner else 1)
        yield x
