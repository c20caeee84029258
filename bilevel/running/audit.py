"""Judge a count of calls by its effect.

A method learns about η only by its calls. So if η keeps falling while no call is counted, the
method works on the data by some route that the meter does not see, whichever that is.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from bilevel.support.arrays import Vector

WORKS_ELSEWHERE = "lowers the inner function while no call to it is counted"
FALLS = 5  # With no call in between. A few trial points from one gradient are fair.
ROUNDING = 1e-12  # Of the size of η. A lesser fall is no progress.


class Audit:
    """Is shown the recorded points of a run. `at_start` gives η at the start, if that is needed."""

    def __init__(self, at_start: Callable[[], float]) -> None:
        self._evaluate_start = at_start
        self._calls, self._lowest, self._falls = 0.0, math.inf, 0
        self._last: Vector | None = None
        self._kept_falling = False

    def see(self, calls: float, inner: float, last: Vector) -> None:
        """The calls so far, η at the reported point, and the last iterate."""
        if calls > self._calls:
            self._falls = 0
        # A mean goes on improving while the iterate stands still, and that takes no work.
        elif self._last is not None and not np.array_equal(last, self._last):
            self._falls += self._below(inner, self._lowest)
        self._kept_falling |= self._falls >= FALLS
        self._calls, self._lowest, self._last = calls, min(self._lowest, inner), last.copy()

    @property
    def uncounted(self) -> str:
        """Why the count cannot be trusted, if so. With no call at all, one fall is enough."""
        free = self._last is not None and not self._calls
        caught = self._kept_falling or (free and self._below(self._lowest, self._at_start))
        return WORKS_ELSEWHERE if caught else ""

    def _below(self, inner: float, level: float) -> bool:
        return inner < level and level - inner > ROUNDING * max(abs(level), abs(self._at_start))

    @cached_property
    def _at_start(self) -> float:
        return self._evaluate_start()
