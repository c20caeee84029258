"""Check a user's rounds as they arrive, so that a stream is never held in memory."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.domains import Domain
from bilevel.model.functions import Objective
from bilevel.model.problem import agreed_dimension
from bilevel.support.arrays import Vector, as_vector
from bilevel.support.errors import InputError
from bilevel.support.labels import agreed_labels, vector_labels

Round: TypeAlias = tuple[Objective, Sequence[Objective]]


def opened(
    rounds: Iterable[Round], domain: Domain, start: ArrayLike | None, comparator: Vector | None
) -> tuple[Iterator[Round], Vector]:
    """The checked rounds, and x_1: the projection of `start`, or of 0."""
    if not isinstance(rounds, Iterable):
        raise InputError(f"rounds must be an iterable of (objective, constraints), not {rounds!r}")
    stream = (_round(t, given) for t, given in enumerate(rounds, 1))
    first = next(stream, None)
    if first is None:
        raise InputError("rounds is empty")
    point = None if start is None else as_vector("start", start)
    dimension = agreed_dimension(
        **{f"{name} of round 1": function.dimension for name, function in _named(first)},
        domain=domain.dimension,
        start=None if point is None else len(point),
        comparator=None if comparator is None else len(comparator),
    )
    labels = (function.variable_labels for _, function in _named(first))
    agreed_labels(domain.variable_labels, *labels, vector_labels("start", start))
    if comparator is not None and not domain.contains(comparator):
        raise InputError("comparator lies outside the domain")
    x = domain.project(np.zeros(dimension) if point is None else point)
    return _alike(first, stream, x), x


def exactly(rounds: Iterable[Round], horizon: int, constraints: int) -> Iterator[Round]:
    """The rounds that Algorithm 2's constants describe: its step is valid for no others."""
    t, wanted = 0, f"constants.T is {horizon}, which takes T + 1 = {horizon + 1:g} rounds"
    for t, current in enumerate(rounds, 1):
        if len(current[1]) != constraints:
            raise InputError(f"constants.k is {constraints}, but rounds have {len(current[1])}")
        if t > horizon + 1:
            raise InputError(f"{wanted}, but there are more")
        yield current
    if t <= horizon:
        raise InputError(f"{wanted}, but there are {t}")


def _alike(first: Round, rest: Iterator[Round], x: Vector) -> Iterator[Round]:
    def probe() -> list[Vector]:
        return [np.hstack(function.value_and_gradient(x)) for _, function in _named(first)]

    before, count = probe(), len(first[1])
    for t, (objective, constraints) in enumerate(chain([first], rest), 1):
        if len(constraints) != count:
            raise InputError(f"round {t} has {len(constraints)} constraints, but round 1 {count}")
        for function in objective, *constraints:
            if function.dimension not in (None, len(x)):
                raise InputError(f"round {t} has {function.dimension} variables, not {len(x)}")
        # Algorithm 2 holds two rounds at once, so this slip would give wrong numbers silently.
        if t == 2 and not np.allclose(probe(), before, rtol=1e-9, atol=0, equal_nan=True):
            raise InputError(
                "round 1 changed when round 2 was drawn: do its functions read a loop variable?"
            )
        yield objective, constraints


def _round(t: int, given: Any) -> Round:
    try:
        objective, constraints = given
        constraints = tuple(constraints)
    except (TypeError, ValueError):
        raise InputError(
            f"round {t} must be (objective, [constraint, ...]), but is {given!r}"
        ) from None
    if not constraints:
        raise InputError(f"round {t} has no constraints, but needs at least one")
    for function in objective, *constraints:
        if not isinstance(function, Objective):
            raise InputError(
                f"round {t} must hold functions such as Function(value, gradient), "
                f"but holds {function!r}"
            )
    return objective, constraints


def _named(current: Round) -> list[tuple[str, Objective]]:
    objective, constraints = current
    return [("objective", objective)] + [(f"constraint {i}", g) for i, g in enumerate(constraints)]
