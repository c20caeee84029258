"""The grids that methods are tuned on, and the rule that picks from them on text."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

from bilevel.parameters import LogGrid
from bilevel.problem import Problem


def grid(ranges: Mapping[str, LogGrid], trials: int, problem: Problem) -> list[dict[str, float]]:
    """Exactly `trials` points, shared among the parameters as evenly as that number allows."""
    if not ranges:
        return [{}]
    counts, remaining = [], trials
    for left in range(len(ranges), 0, -1):
        divisors = (d for d in range(1, remaining + 1) if remaining % d == 0)
        counts.append(next(d for d in divisors if d**left >= remaining))
        remaining //= counts[-1]
    axes = [
        span.points(count, problem) for span, count in zip(ranges.values(), counts, strict=True)
    ]
    return [dict(zip(ranges, point, strict=True)) for point in product(*axes)]


def choose(trials: Sequence[Mapping[str, Any]], start: float, tolerance: float) -> Any:
    """The least outer value among the trials that lower η about as much as the best one does.

    `start` is η at the start, and `tolerance` the share of the best decrease that may be lost.
    """
    least = min(trial["inner"] for trial in trials)
    ceiling = least + tolerance * abs(start - least)
    return min((t for t in trials if t["inner"] <= ceiling), key=lambda trial: trial["outer"])
