"""What is known for certain about a problem."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from bilevel.engine import notes, storage
from bilevel.engine.proof.frontier import Bracket, Frontier, Pair
from bilevel.support.arrays import as_number
from bilevel.support.thresholds import SLACK


class Reference:
    """Brackets (lower, upper) around η*, φ* and the frontier Φ. `certify` makes one.

    `inner` brackets η*, and `start` is (η, φ) at the problem's start. All else needs the
    frontier, which is computed on first use.
    """

    def __init__(
        self, inner: Bracket, start: Pair, trace: Callable[[], tuple[Frontier, str]]
    ) -> None:
        self.inner, self.start, self._trace = inner, start, trace

    @property
    def outer(self) -> Bracket:
        """Around φ*. It is narrow if the exact solution is cheap, and else may reach up to inf."""
        return self.frontier(0.0)

    @property
    def note(self) -> str:
        """What could not be certified, or only loosely. Empty if all is well."""
        return self._traced[1]

    @property
    def curve(self) -> Frontier:
        """The lines and points behind `frontier`, which answer for many levels at once."""
        return self._traced[0]

    def frontier(self, gap: float) -> Bracket:
        """Around Φ(gap), the least φ with η ≤ η* + gap."""
        gap = as_number("gap", gap)
        low, high = (end + gap for end in self.inner)
        if gap:  # The sums were rounded.
            low, high = math.nextafter(low, -math.inf), math.nextafter(high, math.inf)
        lower, upper = self._between(low, high)
        return Bracket(lower if gap else max(lower, self.curve.floor), upper)

    def excess(self, inner: float, outer: float) -> Bracket:
        """Around φ(x) − Φ(η(x) − η*), for a feasible x with η(x) = inner and φ(x) = outer.

        It is negative only if no feasible point has these values, and NaN if one is not finite.
        """
        if not (math.isfinite(inner) and math.isfinite(outer)):
            return Bracket(math.nan, math.nan)
        least, greatest = self._between(inner, inner)
        slack = SLACK * abs(outer)
        upper = float(outer - least + slack)
        return Bracket(min(max(float(outer - greatest - slack), 0.0), upper), upper)

    def save(self, path: str | Path, frontier: bool = True) -> None:
        """Write JSON. Without `frontier` only the inner level is stored, which is quick."""
        traced = (
            self._traced if frontier else (Frontier(), notes.inner_only(self.inner, self.start))
        )
        storage.write(path, storage.Record(self.inner, self.start, *traced))

    @classmethod
    def load(cls, path: str | Path) -> "Reference":
        """Read what `save` wrote. The problem is not needed."""
        record = storage.read(path)
        return cls(record.inner, record.start, partial(_stored, record))

    def __repr__(self) -> str:
        return f"<Reference: {self.inner.lower:.12g} ≤ η* ≤ {self.inner.upper:.12g}>"

    def _between(self, low: float, high: float) -> Bracket:
        """Around the least φ at a level that lies between these two."""
        curve = self.curve
        lower = curve.lower(np.array([high]))[0] if high < math.inf else -math.inf
        return Bracket(float(lower), float(curve.upper(np.array([low]))[0]))

    @cached_property
    def _traced(self) -> tuple[Frontier, str]:
        return self._trace()


def _stored(record: storage.Record) -> tuple[Frontier, str]:
    return record.frontier, record.note
