"""Count a method's oracle calls, and keep the preparing of data off its clock.

One call is a value, a gradient, both at once, a prox or a Hessian solve. A call to a block of
a sum costs the block's share of the terms. A gradient takes a product with the function's matrix
A and one with its transpose, so each of those is half a call. That of xᵀQx/2 takes one with Q.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from time import perf_counter
from typing import Any, Self

import numpy as np

from bilevel.model.functions import Objective
from bilevel.model.functions.base import Oracles
from bilevel.model.operators import Operator
from bilevel.model.operators.base import Compressed
from bilevel.support.arrays import Matrix, Vector


class BudgetSpent(BaseException):
    """Stops a method in mid-iteration. Not an `Exception`, so that no method swallows it."""


@dataclass(slots=True)
class Meter:
    limit: float = math.inf
    calls: float = 0.0
    complete: bool = True  # Until the method reads a matrix's entries, which no call measures.
    preparing_seconds: float = 0.0

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """For what is done to the data once, and which other methods find done at their start."""
        started = perf_counter()
        yield
        self.preparing_seconds += perf_counter() - started

    def charger(self, cost: float) -> Callable[[], None]:
        limit = self.limit + 1e-6  # Shares of blocks do not add up exactly.

        def charge() -> None:
            if self.calls + cost > limit:
                raise BudgetSpent
            self.calls += cost

        return charge


def metered(function: Objective, meter: Meter, cost: float = 1.0) -> Objective:
    """A twin of `function`, of the same class, whose oracles and matrices charge the meter."""
    raw, count_call = function.unchecked(), meter.charger(cost)
    counts, factored = set[int](), False

    def charging(oracle: Callable[[Vector], Any]) -> Callable[[Vector], Any]:
        def call(x: Vector) -> Any:
            count_call()
            return oracle(x)

        return call

    def prox(x: Vector, step: float) -> Any:
        count_call()
        return raw.prox(x, step)

    def blocks(count: int) -> list[Objective]:
        share = cost / function.terms
        if count in counts:  # A method that splits the data again and again pays for that.
            parts = function.blocks(count)
        else:
            with meter.preparing():
                parts = function.blocks(count)
                counts.add(count)
                if count > 1 and function.dimension:  # The first call arranges a block's data.
                    for part in parts:
                        part.gradient(np.zeros(function.dimension))
        return [metered(part, meter, share * part.terms) for part in parts]

    def solve_hessian(v: Vector) -> Vector:
        nonlocal factored
        count_call()
        if not factored:
            with meter.preparing():
                function.solve_hessian(v)
            factored = True
        return function.solve_hessian(v)

    def split() -> tuple[Objective | None, Objective | None]:
        smooth, rest = function.split()
        if smooth is None or rest is None:
            return (None, twin) if smooth is None else (twin, None)
        # A step takes the gradient of one part and the prox of the other, and is one call.
        other = metered(rest, meter, cost)
        vars(other).update(prox=rest.prox, count_call=rest.count_call)
        return metered(smooth, meter, cost), other

    value, gradient, both = map(charging, (raw.value, raw.gradient, raw.value_and_gradient))
    oracles = Oracles(value, gradient, both, prox)
    twin = function.alias()
    for name, member in vars(function).items():
        if not name.startswith("_") and name != "net":
            vars(twin)[name] = _member(member, meter, cost * (2 if name == "Q" else 1))
    vars(twin).update(
        oracles._asdict(),
        solve_hessian=solve_hessian,
        unchecked=lambda: oracles,
        count_call=count_call,
        blocks=blocks,
        split=split,
        summands=lambda: [twin],
    )
    return twin


def _member(member: Any, meter: Meter, cost: float) -> Any:
    """An attribute of a function, with whatever in it holds the data put on the meter."""
    if isinstance(member, Operator):
        return MeteredOperator(member, meter, cost / 2)
    if isinstance(member, Objective):  # One that acts on each entry alone holds none.
        return metered(member, meter, 0.0 if member.separable else cost)
    if isinstance(member, Compressed):
        return member._replace(A=_member(member.A, meter, cost))
    if type(member) is tuple:
        return tuple(_member(each, meter, cost) for each in member)
    return member


class MeteredOperator(Operator):
    """Products are charged, and norms are free. All else works, and leaves the count incomplete."""

    def __init__(self, matrix: Operator, meter: Meter, price: float) -> None:
        super().__init__(matrix.shape)
        self._matrix, self._meter, self._price = matrix, meter, price
        self._charge, self.exact = meter.charger(price), matrix.exact

    def forward(self, x: Vector) -> Vector:
        self._pay_for(x)
        return self._matrix.forward(x)

    def backward(self, y: Vector) -> Vector:
        self._pay_for(y)
        return self._matrix.backward(y)

    def rows(self, part: slice) -> Operator:
        some = self._matrix.rows(part)
        return MeteredOperator(some, self._meter, self._price * some.shape[0] / self.shape[0])

    @property
    def norm(self) -> float:
        return self._matrix.norm

    @property
    def column_norm(self) -> float:
        return self._matrix.column_norm

    @property
    def noise(self) -> Vector:
        return self._matrix.noise

    @property
    def cost(self) -> float:
        return self._matrix.cost

    def toarray(self) -> Matrix:
        self._meter.complete = False
        return self._matrix.toarray()

    def _pay_for(self, vector: Vector) -> None:
        self._charge()
        self._meter.complete &= np.ndim(vector) == 1  # Some forms multiply a whole matrix too.

    def __deepcopy__(self, memo: object) -> Self:
        return self  # Nothing can change it.

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = getattr(self._matrix, name)
        self._meter.complete = False
        return found

    def __reduce__(self) -> tuple[Any, ...]:
        """What is pickled is the bare matrix, whose products nobody sees."""
        self._meter.complete = False
        return itemgetter(0), ([self._matrix],)
