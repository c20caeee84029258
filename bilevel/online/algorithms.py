"""Algorithms 1 and 2, for objectives f_t and k constraints g_t ≤ 0 that change each round.

Everything else in the package is these two loops: the bilevel methods supply the rounds, and
the backtracking versions supply the primal step.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol, TypeAlias

from bilevel.support.arrays import Vector, moved


class Differentiable(Protocol):
    def gradient(self, x: Vector, /) -> Vector: ...


class Constraint(Protocol):
    def value(self, x: Vector, /) -> float: ...

    def value_and_gradient(self, x: Vector, /) -> tuple[float, Vector]: ...


Round: TypeAlias = tuple[Differentiable, Sequence[Constraint]]
# From t, x_t, the Lagrangian's gradient and λ_t to x_{t+1}.
PrimalStep: TypeAlias = Callable[[int, Vector, Vector, list[float]], Vector]
# x_t, λ_t, x_{t+1} and λ_{t+1}.
Move: TypeAlias = tuple[Vector, list[float], Vector, list[float]]


def algorithm1(
    rounds: Iterable[Round], x: Vector, primal_step: PrimalStep, beta: float, first: float = 0.0
) -> Iterator[Move]:
    """Descend on the Lagrangian, then move each multiplier by its linearised constraint.

    The multipliers are the paper's λ, and each starts at `first`.
    """
    multipliers: list[float] = []
    for t, (objective, constraints) in enumerate(rounds, 1):
        if t == 1:
            multipliers = [first] * len(constraints)
        tangents = [constraint.value_and_gradient(x) for constraint in constraints]
        direction = objective.gradient(x)
        for multiplier, (_, slope) in zip(multipliers, tangents, strict=True):
            direction = moved(direction, multiplier, slope)
        following = primal_step(t, x, direction, multipliers)
        shift = following - x
        updated = [
            max(multiplier + beta * (value + float(slope.dot(shift))), 0.0)
            for multiplier, (value, slope) in zip(multipliers, tangents, strict=True)
        ]
        yield x, multipliers, following, updated
        x, multipliers = following, updated


def algorithm2(
    rounds: Iterable[Round],
    x: Vector,
    primal_step: PrimalStep,
    look_ahead: bool,
    first: float | None = None,
) -> Iterator[Move]:
    """Descend against the next round's constraints, then extrapolate their values.

    `look_ahead` is the paper's t0: whether the objective, too, is the next round's. Each step
    needs the next round, so T + 1 rounds give T moves. `first` overrides λ_1 = max(g_1(x_1), 0).
    """
    rounds = iter(rounds)
    objective, constraints = next(rounds)
    values = [constraint.value(x) for constraint in constraints]
    multipliers = [max(value, 0.0) if first is None else first for value in values]
    for t, (next_objective, constraints) in enumerate(rounds, 1):
        direction = (next_objective if look_ahead else objective).gradient(x)
        for multiplier, constraint in zip(multipliers, constraints, strict=True):
            direction = moved(direction, multiplier, constraint.value_and_gradient(x)[1])
        following = primal_step(t, x, direction, multipliers)
        next_values = [constraint.value(following) for constraint in constraints]
        updated = [
            max(multiplier + 2 * new - old, 0.0)
            for multiplier, new, old in zip(multipliers, next_values, values, strict=True)
        ]
        yield x, multipliers, following, updated
        x, multipliers, objective, values = following, updated, next_objective, next_values
