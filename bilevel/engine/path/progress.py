"""How far the work on one λ has come: what is proved, what is estimated, and what is asked."""

import math
from collections.abc import Callable

import numpy as np

from bilevel.engine.path import shortcuts
from bilevel.engine.proof.evidence import Evidence
from bilevel.engine.proof.lagrangian import Point
from bilevel.engine.solvers import Guess
from bilevel.engine.solvers.balancing import Balancer
from bilevel.model.duality import Minorant
from bilevel.support.arrays import Vector, norm

Tolerance = Callable[[Point], float]  # The duality gap that will do, given the best point.
WILD = 1e-7  # A point whose rounding is more than this share of the largest value has gone astray.
NEAR_BEST = 1e-3  # Only a guess within this share of the best value shows the bound's rounding.
ROUNDING_MARGIN = 4  # No solver closes a gap to less than a few times its rounding error.


class Progress(Evidence):
    """Until its dual points are balanced, a guess may prove no lower bound, or a poor one.

    `estimate` is the bound that balancing is expected to prove. It steers, and is never reported.
    """

    def __init__(self, balancer: Balancer, multiplier: float, tolerance: Tolerance) -> None:
        lagrangian = balancer.lagrangian
        super().__init__(lagrangian, multiplier)
        self._balancer, self._tolerance = balancer, tolerance
        self.dual, self._dual_estimate = Guess(lagrangian.start), -math.inf  # The best of all.
        self._lower_rounding = self._upper_rounding = self._largest = 0.0
        self._stretched = self.best  # The best of the points that `shortcuts.stretched` gave.
        self.solver = "warm start"  # The name of the one that came nearest.

    @property
    def guess(self) -> Guess:
        """The best point with the best dual points."""
        return Guess(self.best.x, self.lagrangian.duals(self.dual.x, self.dual.duals))

    @property
    def estimate(self) -> float:
        # An estimated lower bound that exceeds a feasible value was wrong: drop it.
        wrong = self._dual_estimate > self.value(self.best)
        return self.lower if wrong else max(self.lower, self._dual_estimate)

    @property
    def estimated_gap(self) -> float:
        return self.value(self.best) - self.estimate

    @property
    def target(self) -> float:
        """The duality gap that will do."""
        rounding = self._lower_rounding + self._upper_rounding
        return max(self._tolerance(self.best), ROUNDING_MARGIN * rounding) if self.pairs else 0.0

    @property
    def closed(self) -> bool:
        return self.gap <= self.target

    def examine(self, guess: Guess) -> float:
        """Take in a guess, and return an estimate of its own duality gap."""
        if (point := self.add_point(guess.x)) is None:
            return math.inf
        lagrangian, x, value = self.lagrangian, point.x, self.value(point)
        self._largest = max(self._largest, abs(value))
        minorant, lower = self.add_duals(point, guess.duals)
        estimate = max(lower, self._balancer.estimate(minorant, x))
        if point is self.best:
            plain = Point(x, lagrangian.inner.value(x), lagrangian.outer.value(x))
            self._upper_rounding = min(value - self.value(plain), WILD * self._largest)
        if estimate >= self._dual_estimate or self._dual_estimate > self.value(self.best):
            self.dual, self._dual_estimate = guess._replace(x=x), estimate
            if value - self.value(self.best) <= NEAR_BEST * abs(value):
                self._lower_rounding = self._rounding_of(minorant, x)
        self._try_stretching(x)
        return value - max(estimate, lagrangian.floor(self.multiplier))

    def _rounding_of(self, minorant: Minorant, x: Vector) -> float:
        """About what rounding takes off its bound, unless the guess is too poor to tell."""
        rounding = minorant.at(x)[1] + float(minorant.error @ np.abs(x))
        rounding += self.lagrangian.domain.precision / 10 * norm(minorant.slope) * norm(x)
        telling = (
            self.estimate - self._dual_estimate <= self.estimated_gap + ROUNDING_MARGIN * rounding
        )
        return rounding if telling else self._lower_rounding

    def _try_stretching(self, x: Vector) -> None:
        """Such a point has so low an η that a wider gap may do for it than for the best point."""
        for point in map(self.add_point, shortcuts.stretched(self.lagrangian.inner, x)):
            self._stretched = min(self._stretched, point or self._stretched, key=self.value)
        gap = self.value(self._stretched) - self.lower
        if gap < math.inf and gap <= self._tolerance(self._stretched):
            self.best = self._stretched
