"""Zhang, Chen, Xu and Zhang (2024).

The bisection and the nonsmooth steps agree with a third party's code. The smooth steps are
reconstructed, and were not checked against the source. Ours are the first phase and its share
of the budget, the lower bound, the weight on φ, the default ε, the natural step for D/C, and
the longer subgradient step that a smooth η allows.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count, islice
from typing import Annotated, TypeAlias

from bilevel import (
    Between,
    Positive,
    Problem,
    Step,
    Vector,
    bounded_domain,
    log_grid,
    method,
    momenta,
    natural_step,
    natural_weight,
    project_with_cut,
    smooth_inner,
    smooth_outer,
)

Linear: TypeAlias = tuple[float, Vector]  # A value and a gradient.
Update: TypeAlias = Callable[[Vector, Linear], Vector]  # From a point, and η there.


def _smooth(problem: Problem) -> bool:
    return smooth_inner.holds(problem) and smooth_outer.holds(problem)


@method(
    label="FC-BiO",
    rates="1/T² if smooth, else T^(-1/2), up to logarithms",
    needs=[bounded_domain],
    tune={
        "tolerance": log_grid(1e-6, 1e-2, unit=lambda p: 1 if _smooth(p) else 10),
        "weight": log_grid(1e-3, 1e0),
    },
    calls_per_iteration=1,
)
def fc_bio(
    problem: Problem,
    *,
    horizon: int,
    tolerance: Positive | None = None,
    weight: Positive = 1.0,
    share: Annotated[float, Between(0, 1)] = 0.25,
) -> Iterator[Vector | Step]:
    """Bisect for the least t at which ψ = max(w(φ − t), η − ĝ) can be brought down to ε/2.

    A first phase spends `share` of the budget on η, and ends at the level ĝ. ε is `tolerance`
    (by default T^(−3/2) if smooth, else T^(−1/2)) times its decrease of η. w is `weight` times
    the natural weight. The point reported is the last one that passed the test.
    """
    inner, outer, x = problem.inner, problem.outer, problem.start
    smooth, weight = _smooth(problem), weight * natural_weight(problem)
    at_start = inner.value_and_gradient(x)
    yield x

    steps = math.ceil(share * (horizon - 1))
    for x in islice(_minimise_inner(problem, at_start, steps), steps):
        yield x
    kept, at_x, left = x, inner.value_and_gradient(x), horizon - 1 - steps
    level, (low, high) = at_x[0], _outer_bounds(problem, x)
    if high <= low:  # Nothing in the domain has a lesser φ.
        return

    span = weight * (high - low)
    decrease = at_start[0] - level  # Rounding or worse, if the start minimises η.
    scale = decrease if decrease > 1e-12 * max(abs(level), span) else span
    epsilon = scale * (tolerance or horizon ** (-1.5 if smooth else -0.5))
    rounds = min(max(math.ceil(math.log2(2 * span / epsilon)), 1), left)
    for rounds_left in range(rounds, 0, -1):
        target, steps = (low + high) / 2, left // rounds_left
        iterates = _minimise_both(problem, x, at_x, steps, weight, weight * target - level)
        for k, x in enumerate(islice(iterates, steps), 1):
            if k == steps:  # One call serves this test and the next round's first step.
                at_x = inner.value_and_gradient(x)
                if max(weight * (outer.value(x) - target), at_x[0] - level) > epsilon / 2:
                    low = target
                else:
                    high, kept = target, x
            yield Step(kept, last=x)
        left -= steps


def _outer_bounds(problem: Problem, x: Vector) -> tuple[float, float]:
    """A lower bound on φ over the domain, from its tangent at x, and φ(x)."""
    value, slope = problem.outer.value_and_gradient(x)
    tangent = value + float(slope.dot(problem.domain.minimize_linear(slope) - x))
    return max(tangent, 0.0 if problem.outer.nonnegative else -math.inf), value


def _minimise_inner(problem: Problem, at_start: Linear, steps: int) -> Iterator[Vector]:
    smooth = smooth_inner.holds(problem)
    step = natural_step(problem) / (1 if smooth else math.sqrt(steps or 1))

    def update(y: Vector, at_y: Linear) -> Vector:
        return problem.domain.project(y - step * at_y[1])

    return (_accelerated if smooth else _averaged)(problem, update, problem.start, at_start)


def _minimise_both(
    problem: Problem, x: Vector, at_x: Linear, steps: int, weight: float, offset: float
) -> Iterator[Vector]:
    """Minimise max(weight·φ − offset, η), which is ψ + ĝ."""
    if _smooth(problem):
        step = 1 / max(problem.inner.smoothness, weight * problem.outer.smoothness)
        return _accelerated(problem, partial(_minimax_step, problem, weight, offset, step), x, at_x)
    root = math.sqrt(steps)
    if smooth_inner.holds(problem):  # Only the kinks of φ call for a step below 1/L_g.
        step = natural_step(problem, weight * root)
    else:
        step = natural_step(problem, weight) / root
    return _averaged(problem, partial(_subgradient_step, problem, weight, offset, step), x, at_x)


def _minimax_step(
    problem: Problem, weight: float, offset: float, step: float, y: Vector, at_y: Linear
) -> Vector:
    """Minimise the greater of the two tangents at y, plus ‖u − y‖²/(2·step)."""
    value, slope = problem.outer.value_and_gradient(y)
    normal = weight * slope - at_y[1]
    bound = float(normal.dot(y)) - (weight * value - offset - at_y[0])
    return project_with_cut(problem.domain, y - step * at_y[1], normal, bound, penalty=step)


def _subgradient_step(
    problem: Problem, weight: float, offset: float, step: float, y: Vector, at_y: Linear
) -> Vector:
    value, slope = problem.outer.value_and_gradient(y)
    direction = weight * slope if weight * value - offset > at_y[0] else at_y[1]
    return problem.domain.project(y - step * direction)


def _accelerated(problem: Problem, update: Update, y: Vector, at_y: Linear) -> Iterator[Vector]:
    x = y
    for momentum in momenta():
        previous, x = x, update(y, at_y)
        yield x
        y = x + momentum * (x - previous)
        at_y = problem.inner.value_and_gradient(y)


def _averaged(problem: Problem, update: Update, x: Vector, at_x: Linear) -> Iterator[Vector]:
    mean = x
    for k in count(2):
        x = update(x, at_x)
        mean = mean + (x - mean) / k
        yield mean
        at_x = problem.inner.value_and_gradient(x)
