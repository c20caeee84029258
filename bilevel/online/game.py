"""Play an algorithm against the rounds, and keep the score."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import tee

import numpy as np

from bilevel.online.algorithms import Move
from bilevel.online.streams import Round
from bilevel.support.arrays import Matrix, Vector
from bilevel.support.errors import InputError

FEASIBLE = 1e-9  # A constraint that is active at the comparator may round to this much.


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    """A run of T steps. Without a comparator, the two fields that need one are None."""

    horizon: int  # T
    points: Matrix = field(repr=False)  # Rows x_1..x_{T+1}.
    multipliers: Matrix = field(repr=False)  # Rows λ_1..λ_{T+1}.
    violation: Vector  # For each i, the mean of g_{t,i}(x_t) over t = 1..T.
    regret: float | None  # The mean of f_t(x_t) − f_t(x*) over t = 1 + t0..T + t0.
    comparator_feasible: bool | None  # In every round. If not, no theorem bounds the regret.


def play(
    player: Callable[[Iterable[Round]], Iterator[Move]],
    rounds: Iterable[Round],
    comparator: Vector | None,
    look_ahead: bool = False,
) -> Outcome:
    to_play, to_score = tee(rounds)
    points: list[Vector] = []
    multipliers: list[list[float]] = []
    played: list[list[float]] = []  # Rows (f_t, g_t) at x_t.
    compared: list[list[float]] = []  # The same at x*.

    def score(current: Round, x: Vector) -> None:
        t = len(played) + 1
        played.append(_values(t, current, x, "the point played"))
        if comparator is not None:
            compared.append(_values(t, current, comparator, "the comparator"))

    with np.errstate(all="ignore"):  # NaN and inf are reported with their round.
        for x, before, following, after in player(to_play):
            if not points:
                points, multipliers = [x], [before]
            score(next(to_score), x)
            points.append(following)
            multipliers.append(after)
        if not points:
            raise InputError("rounds has one round, but step t of Algorithm 2 needs round t + 1")
        for extra in to_score:  # Algorithm 2's round T + 1.
            score(extra, points[-1])

    horizon, values = len(points) - 1, np.array(played)
    regret = feasible = None
    if comparator is not None:
        reference, window = np.array(compared), slice(int(look_ahead), horizon + look_ahead)
        regret = float((values - reference)[window, 0].mean())
        feasible = bool(reference[:, 1:].max() <= FEASIBLE)
    return Outcome(
        horizon=horizon,
        points=np.array(points),
        multipliers=np.array(multipliers),
        violation=values[:horizon, 1:].mean(axis=0),
        regret=regret,
        comparator_feasible=feasible,
    )


def _values(t: int, current: Round, x: Vector, where: str) -> list[float]:
    objective, constraints = current
    values = [function.value(x) for function in (objective, *constraints)]
    if not all(map(math.isfinite, values)):
        raise InputError(f"round {t} has a function that is NaN or inf at {where}")
    return values
