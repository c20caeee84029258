"""Count a method's oracle calls.

One call is a value, a gradient, both at once, a prox or a Hessian solve. A call to a block of
a sum costs the block's share of the terms.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any

from bilevel.model.functions import Objective
from bilevel.support.arrays import Vector


class BudgetSpent(BaseException):
    """Stops a method in mid-iteration. Not an `Exception`, so that no method swallows it."""


@dataclass(slots=True)
class Meter:
    limit: float = math.inf
    calls: float = 0.0


def metered(function: Objective, meter: Meter, cost: float = 1.0) -> Objective:
    """A twin of `function`, of the same class, whose oracles charge the meter."""
    oracles = function.unchecked
    limit = meter.limit + 1e-6  # Shares of blocks do not add up exactly.

    def count_call() -> None:
        if meter.calls + cost > limit:
            raise BudgetSpent
        meter.calls += cost

    def charging(oracle: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
        def call(x: Vector) -> Any:
            count_call()
            return oracle(x)

        return call

    def prox(x: Vector, step: float) -> Any:
        count_call()
        return oracles.prox(x, step)

    def blocks(count: int) -> list[Objective]:
        share = cost / function.terms
        return [metered(block, meter, share * block.terms) for block in function.blocks(count)]

    def split() -> tuple[Objective | None, Objective | None]:
        # A step takes the gradient of one part and the prox of the other, and is one call.
        smooth, rest = function.split()
        if smooth is None or rest is None:
            return (None, twin) if smooth is None else (twin, None)
        return metered(smooth, meter, cost), metered(rest, meter, 0.0)

    twin = copy(function)
    vars(twin).update(
        value=charging(oracles.value),
        gradient=charging(oracles.gradient),
        value_and_gradient=charging(oracles.value_and_gradient),
        solve_hessian=charging(function.solve_hessian),
        prox=prox,
        count_call=count_call,
        blocks=blocks,
        split=split,
        summands=lambda: [twin],
    )
    return twin
