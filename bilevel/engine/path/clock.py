"""How long the solvers may go on."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers import pass_cost
from bilevel.lp_qp.budget import is_exhausted
from bilevel.support.progress import Show

# Allowances are stated for problems of ordinary size. One whose passes take longer than SLOW_PASS
# seconds gets as many passes as if they did not. One with fewer than ORDINARY rows and variables
# gets less, down to the share LEAST, since more passes would not help it.
SLOW_PASS, ORDINARY, LEAST = 5e-3, 500, 1 / 120


class Clock:
    """It counts work by the solvers' cost formulas, so that a rerun stops at the same step.

    Only a deadline, which is the user's to set, looks at the real time.
    """

    def __init__(
        self, lagrangian: Lagrangian | None = None, show: Show = lambda share: None
    ) -> None:
        self.work, self.allowance, self.deadline = 0.0, math.inf, math.inf
        self.share, self._show = 0.0, show  # Of the task, that is done.
        self.smallness = self.slowness = 1.0
        if lagrangian:
            size = lagrangian.size
            longest = max([size, *(piece.rows(size) for piece in lagrangian.general)])
            self.smallness = min(LEAST + (longest / ORDINARY) ** 2, 1.0)
            self.slowness = max(pass_cost(lagrangian) / SLOW_PASS, 1.0)

    def allow(self, seconds: float) -> None:
        """From now on so many seconds of work."""
        self.allowance = self.work + seconds * self.slowness

    @contextmanager
    def limited(self, seconds: float) -> Iterator[None]:
        """For a while, at most so many seconds of the work that is left."""
        allowance, self.allowance = self.allowance, min(self.allowance, self.work + seconds)
        try:
            yield
        finally:
            self.allowance = allowance

    def tick(self, cost: float) -> None:
        self.work += cost
        self._show(self.share)

    @property
    def late(self) -> bool:
        return perf_counter() >= self.deadline

    @property
    def left(self) -> float:
        if is_exhausted():  # The linear and quadratic programs count their own work.
            return 0.0
        return min(self.allowance - self.work, self.deadline - perf_counter())
