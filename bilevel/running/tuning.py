"""The grids that methods are tuned on, and the rule that picks from them on text."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

from bilevel.model.problem import Problem
from bilevel.running.isolation import Crashed, Hung, isolated
from bilevel.running.registry import find_method
from bilevel.toolkit.parameters import LogGrid


def grid(ranges: Mapping[str, LogGrid], trials: int, problem: Problem) -> list[dict[str, float]]:
    """Exactly `trials` points, shared among the parameters as evenly as that number allows.

    A range of a single value takes no share. With no other range, the grid is one point.
    """
    free = [name for name, span in ranges.items() if span.low != span.high]
    counts, remaining = dict.fromkeys(ranges, 1), trials
    for left, name in zip(range(len(free), 0, -1), free, strict=True):
        divisors = (d for d in range(1, remaining + 1) if remaining % d == 0)
        counts[name] = next(d for d in divisors if d**left >= remaining)
        remaining //= counts[name]
    axes = [span.points(counts[name], problem) for name, span in ranges.items()]
    return [dict(zip(ranges, point, strict=True)) for point in product(*axes)]


def candidates(
    problem: Problem, method: str, count: int, fixed: Collection[str], patience: float
) -> list[dict[str, float]]:
    """The grid over all that a method offers for tuning, but for the `fixed` parameters.

    A method that does not load gets one trial, which records the fault.
    """
    try:
        return isolated(partial(_offered, problem, method, count, list(fixed)), patience)
    except (Crashed, Hung):
        return [{}]


def _offered(
    problem: Problem, method: str, count: int, fixed: Collection[str], heartbeat: object
) -> list[dict[str, float]]:
    offered = find_method(method).tune
    return grid({name: offered[name] for name in offered if name not in fixed}, count, problem)


def choose(trials: Sequence[Mapping[str, Any]], start: float, tolerance: float) -> Any:
    """The least outer value among the trials that lower η about as much as the best one does.

    `start` is η at the start, and `tolerance` the share of the best decrease that may be lost.
    """
    least = min(trial["inner"] for trial in trials)
    ceiling = least + tolerance * abs(start - least)
    return min((t for t in trials if t["inner"] <= ceiling), key=lambda trial: trial["outer"])
