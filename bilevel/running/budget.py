"""What a run may spend."""

import math
from dataclasses import dataclass

from bilevel.support.errors import InputError
from bilevel.toolkit.description import Method

IDLE = 10  # Iterations in a row without a call, for each call of the budget.


@dataclass(frozen=True)
class Budget:
    iterations: int | None
    inner_calls: float
    seconds: float

    @property
    def idle_iterations(self) -> float:
        """So many in a row without a call end a run, since it might never spend its calls."""
        return math.inf if self.iterations else IDLE * self.inner_calls

    def horizon(self, method: Method) -> int:
        horizon = min(self.iterations or math.inf, self.inner_calls / method.calls_per_iteration)
        if horizon == math.inf:
            raise InputError(
                f"the steps of {method.name} depend on the horizon: give iterations or inner_calls"
            )
        return max(int(horizon), 1)

    def share_spent(self, row: dict[str, float]) -> float:
        return max(
            row["iteration"] / (self.iterations or math.inf),
            row["inner_calls"] / self.inner_calls,
            row["seconds"] / self.seconds,
        )
