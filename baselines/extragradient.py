"""Boţ, Chenchene and Hulett, arXiv:2608.29181 (2026).

The rule for a smooth η was read from the authors' code. Their paper takes any monotone Lipschitz
operator in place of ∇g. Applying it to the saddle operator of a nonsmooth η is ours, and was not
checked against a source. So are the balance of those steps, and the default of c.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Annotated

from bilevel import (
    Between,
    Composite,
    Need,
    Positive,
    Problem,
    Saddle,
    Vector,
    composite_inner,
    composite_outer,
    log_grid,
    method,
    natural_step,
    natural_weight,
    saddle_form,
)

SHARE = 0.99  # Of the longest step that theory allows.


def _composite(problem: Problem) -> bool:
    return composite_inner.holds(problem) and composite_outer.holds(problem)


def _either_form(problem: Problem) -> bool:
    return _composite(problem) or saddle_form.holds(problem)


@method(
    label="Extragradient",
    rates="sublinear inner and outer (unchecked)",
    needs=[Need(f"smooth parts and exact proxes, or {saddle_form.description}", _either_form)],
    tune={"weight": log_grid(1e-4, 1e0), "decay": log_grid(0.2, 0.5)},
    calls_per_iteration=2,
)
def extragradient(
    problem: Problem, *, weight: Positive = 0.1, decay: Annotated[float, Between(0, 1)] = 0.5
) -> Iterator[Vector]:
    """Korpelevich's two steps on η + ε_k φ: y = J(x − tW(x)), and then x ← J(x − tW(y)).

    W is the gradient of the smooth parts, and J the prox of the rest. ε_k = c(k + 2)^(−δ), where
    c is `weight` times the natural weight and δ is `decay`.
    """
    factor = weight * natural_weight(problem)
    weights = (factor * (k + 2) ** -decay for k in count())
    steps = _on_gradients if _composite(problem) else _on_saddle
    yield from steps(problem, weights, factor * 2**-decay)


def _on_gradients(problem: Problem, weights: Iterator[float], first: float) -> Iterator[Vector]:
    composite, x = Composite(problem), problem.start
    step = SHARE / (composite.inner_smoothness + first * composite.smoothness)

    def advanced(x: Vector, at: Vector, weight: float) -> Vector:
        direction = composite.inner_gradient(at) + weight * composite.gradient(at)
        return composite.prox(x - step * direction, step * weight, step)

    for weight in weights:
        x = advanced(x, advanced(x, x, weight), weight)
        yield x


def _on_saddle(problem: Problem, weights: Iterator[float], first: float) -> Iterator[Vector]:
    """A point is x with a dual point u for each term h(Ax − b), and W is (Aᵀu, b − Ax)."""
    saddle = Saddle(problem)
    terms, inner = saddle.inner + saddle.outer, len(saddle.inner)
    step = 1 / (1 / natural_step(problem) + 2 * first * saddle.smoothness)
    room = (SHARE * (1 - step * first * saddle.smoothness)) ** 2 / step / len(terms)
    dual_steps = [room / (term.norm or math.inf) ** 2 or 1.0 for term in terms]

    def advanced(point: list[Vector], at: list[Vector], weight: float) -> list[Vector]:
        (x, *duals), (at_x, *at_duals) = point, at
        pull = sum(term.transposed(u) for term, u in zip(terms, at_duals, strict=True))
        moved = saddle.prox(x - step * (weight * saddle.gradient(at_x) + pull), step * weight)
        return [moved] + [
            term.ascend(duals[i], at_x, dual_steps[i], 1.0 if i < inner else weight)
            for i, term in enumerate(terms)
        ]

    point = [problem.start, *(term.zero for term in terms)]
    for weight in weights:
        point = advanced(point, advanced(point, point, weight), weight)
        yield point[0]
