"""How long the solvers may go on."""

import math
from time import perf_counter

from bilevel.support.progress import Show


class Clock:
    """It counts work by the solvers' cost formulas, so that a rerun stops at the same step.

    Only a deadline, which is the user's to set, looks at the real time.
    """

    def __init__(self, show: Show = lambda share: None) -> None:
        self.work, self.allowance, self.deadline = 0.0, math.inf, math.inf
        self.share, self._show = 0.0, show  # Of the task, that is done.

    def allow(self, seconds: float, cost: float) -> None:
        """From now on so many seconds of work, for a problem whose passes cost so much.

        A tiny problem gets fewer, since they are more passes than can help, and a huge one more.
        """
        self.allowance = self.work + seconds * min(max(1.0, 200 * cost), 0.25 + 2000 * cost)

    def tick(self, cost: float) -> None:
        self.work += cost
        self._show(self.share)

    @property
    def late(self) -> bool:
        return perf_counter() >= self.deadline

    @property
    def left(self) -> float:
        return min(self.allowance - self.work, self.deadline - perf_counter())
