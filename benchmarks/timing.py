"""What the measurements of `make bench` share."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

ROUNDS = 7


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def fastest(*contestants: Callable[[], object]) -> list[float]:
    """The least time of each. They take turns, so that a noisy spell hits all alike."""
    times = np.empty((ROUNDS, len(contestants)))
    for turn, index in np.ndindex(times.shape):
        start = perf_counter()
        contestants[index]()
        times[turn, index] = perf_counter() - start
    return [float(least) for least in times.min(axis=0)]
