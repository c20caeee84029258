"""The gap of which the inner tolerance is a share, so that the start is only a hint.

It is the gap η − η* at the start or at the origin, whichever is smaller, so that a far start does
not loosen the answer. But the gap of a start that nearly minimises η would ask for rounding error.
The whole frontier lies between η* and the minimiser of φ, so that point takes the start's place.
"""

from functools import cached_property
from typing import NamedTuple

from bilevel.engine.path.clock import Clock
from bilevel.engine.path.optimum import Optimum
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.support.arrays import Vector

NEARLY = 0.1  # A start nearly minimises η if its gap is under this share of the other two.
ROUGH, WORK = 1e-2, 1.0  # φ is minimised to this share of its fall, in so many seconds of work.


class Mark(NamedTuple):
    """η at a point, and its rounding error there."""

    inner: float
    rounding: float


class Scale:
    def __init__(self, lagrangian: Lagrangian, optimum: Optimum, clock: Clock) -> None:
        self._lagrangian, self._optimum, self._clock = lagrangian, optimum, clock
        self._start, self._origin = map(self._mark, (lagrangian.start, optimum.origin))

    def mark(self, least: float) -> Mark:
        """The point that sets it, if η* is about `least`."""
        start, origin = self._start, self._origin
        if origin.inner - self._optimum.bracket.lower <= origin.rounding:
            return start  # The origin is proved to have no gap to measure by.
        if start.inner - least >= NEARLY * (origin.inner - least):
            return min(start, origin)
        far = min(origin, self._outer_minimiser)
        return start if start.inner - least >= NEARLY * (far.inner - least) else far

    @cached_property
    def _outer_minimiser(self) -> Mark:
        outer = Optimum(self._lagrangian, self._lagrangian.outer, self._clock)
        with self._clock.limited(WORK):
            outer.tighten(lambda best: ROUGH * outer.fall(best.inner))
        return self._mark(outer.x)

    def _mark(self, x: Vector) -> Mark:
        return Mark(self._lagrangian.inner.value(x), self._lagrangian.inner.resolution(x))
