"""Count a method's oracle calls, and keep the preparing of data off its clock.

One call is a value, a gradient, both at once, a prox or a Hessian solve. A call to a block or a
batch of a sum costs its share of the terms. A gradient takes a product with the function's matrix
A and one with its transpose, so each of those is half a call. That of xᵀQx/2 takes one with Q.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from mmap import mmap
from operator import itemgetter
from threading import get_ident
from time import perf_counter
from typing import Any, Self, TypeAlias
from weakref import WeakSet

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.functions import Objective
from bilevel.model.functions.base import Oracles
from bilevel.model.operators import Operator
from bilevel.model.operators.base import Compressed, Selection
from bilevel.model.problem import Problem
from bilevel.running.copies import own, public_attributes
from bilevel.support.arrays import Matrix, Vector

# Why a count cannot be trusted. Each follows the name of a method.
READS_ENTRIES = "reads the entries of the inner matrix"
OTHER_PROCESS = "hands the inner function to another process"

Splits: TypeAlias = dict[int, list[Objective]]  # The blocks of a function, by their number.


class BudgetSpent(BaseException):
    """Stops a method in mid-iteration. Not an `Exception`, so that no method swallows it."""


class Meter:
    """The calls to one level in one run."""

    def __init__(self, budget: float = math.inf) -> None:
        self.budget, self.limit = budget, budget + 1e-6  # Shares of blocks do not add up exactly.
        self.calls = self.preparing_seconds = 0.0
        self.spent = False  # Whether the run is over, so that no further step counts.
        self.split_one_term = False  # Whether a block or a batch had to be the whole function.
        self._uncounted, self._thread = "", get_ident()
        # A forked worker charges its own copy of the meter, but shares this byte with us.
        self._forked, self._charged_in_a_fork = False, mmap(-1, 1)
        _METERS.add(self)

    def charge(self, cost: float) -> None:
        if self.calls + cost > self.limit:
            self._overspend()
        self.calls += cost

    def _overspend(self) -> None:
        """An exception would kill a worker, and leave its pool waiting for ever.

        So a worker may go on, and the driver drops the iteration.
        """
        if self._forked:
            self._charged_in_a_fork[0] = 1
            return
        self.spent = True
        if get_ident() == self._thread:
            raise BudgetSpent

    @property
    def uncounted(self) -> str:
        """Why some work is missing from the count. Empty if none is known to be."""
        return self._uncounted or (OTHER_PROCESS if self._charged_in_a_fork[0] else "")

    def distrust(self, cause: str) -> None:
        self._uncounted = self._uncounted or cause

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """For what is done to the data once, and which other methods find done at their start."""
        started = perf_counter()
        yield
        self.preparing_seconds += perf_counter() - started

    def __reduce__(self) -> tuple[Any, ...]:
        """What is pickled charges a meter that nobody reads."""
        self.distrust(OTHER_PROCESS)
        return Meter, ()


def _after_fork() -> None:
    """With no budget, the copy of a meter notices every call, at no cost to the original."""
    for meter in _METERS:
        meter.limit, meter._forked = -math.inf, True


_METERS = WeakSet[Meter]()
if hasattr(os, "register_at_fork"):  # Windows cannot fork.
    os.register_at_fork(after_in_child=_after_fork)


def as_methods_see_it(problem: Problem, inner: Meter, outer: Meter, splits: Splits) -> Problem:
    """A copy with metered oracles, and with no metrics to peek at.

    Copies that are given the same `splits` make the blocks of η only once.
    """
    view = copy(problem)
    view.inner = metered(problem.inner, inner, splits=splits)
    view.outer = metered(problem.outer, outer)
    view.domain, view.start, view.metrics = own(problem.domain), problem.start.copy(), {}
    return view


def metered(
    function: Objective, meter: Meter, cost: float = 1.0, splits: Splits | None = None
) -> Objective:
    """A twin of `function`, of the same class, whose oracles and matrices charge the meter."""
    twin = function.alias()
    for name, member in (public_attributes(function) | {"net": function.net}).items():
        vars(twin)[name] = _member(member, meter, cost * (2 if name == "Q" else 1))
    charged = _Charged(function, twin, meter, cost, {} if splits is None else splits)
    vars(twin).update({name: getattr(charged, name) for name in _Charged.REPLACES})
    return twin


class _Charged:
    """The methods of a twin. They are no closures, so that a pool of workers can pickle them."""

    REPLACES = (
        *("value", "gradient", "value_and_gradient", "prox", "solve_hessian", "unchecked"),
        *("count_call", "blocks", "batch", "split", "summands"),
    )

    def __init__(
        self, function: Objective, twin: Objective, meter: Meter, cost: float, splits: Splits
    ) -> None:
        self._function, self._twin, self._meter, self._cost = function, twin, meter, cost
        self._raw, self._splits = function.unchecked(), splits
        self._block_counts, self._factored = set[int](), False

    def count_call(self) -> None:
        self._meter.charge(self._cost)

    def value(self, x: Vector) -> float:
        self._meter.charge(self._cost)
        return self._raw.value(x)

    def gradient(self, x: Vector) -> Vector:
        self._meter.charge(self._cost)
        return self._raw.gradient(x)

    def value_and_gradient(self, x: Vector) -> tuple[float, Vector]:
        self._meter.charge(self._cost)
        return self._raw.value_and_gradient(x)

    def prox(self, x: Vector, step: float) -> Vector:
        self._meter.charge(self._cost)
        return self._raw.prox(x, step)

    def unchecked(self) -> Oracles:
        return Oracles(self.value, self.gradient, self.value_and_gradient, self.prox)

    def solve_hessian(self, v: Vector) -> Vector:
        self._meter.charge(self._cost)
        if not self._factored:
            with self._meter.preparing():
                self._function.solve_hessian(v)
            self._factored = True
        return self._function.solve_hessian(v)

    def blocks(self, count: int) -> list[Objective]:
        if count in self._block_counts:  # A method that splits again and again pays for that.
            parts = self._function.blocks(count)
        else:
            with self._meter.preparing():
                parts = self._arranged_blocks(count)
            self._block_counts.add(count)
        return [self._share(part, part.terms) for part in parts]

    def batch(self, rows: ArrayLike) -> Objective:
        part = self._function.batch(rows)
        with self._meter.preparing():  # To meter it is our work, and not the method's.
            return self._share(part, np.size(rows))

    def split(self) -> tuple[Objective | None, Objective | None]:
        smooth, rest = self._function.split()
        if smooth is None or rest is None:
            return (None, self._twin) if smooth is None else (self._twin, None)
        # A step takes the gradient of one part and the prox of the other, and is one call.
        other = metered(rest, self._meter, self._cost)
        vars(other).update(prox=rest.prox, count_call=rest.count_call)
        return metered(smooth, self._meter, self._cost), other

    def summands(self) -> list[Objective]:
        return [self._twin]

    def _arranged_blocks(self, count: int) -> list[Objective]:
        function, splits = self._function, self._splits
        if count not in splits:
            splits[count] = parts = function.blocks(count)
            if count > 1 and function.dimension:  # The first call arranges a block's data.
                for part in parts:
                    part.gradient(np.zeros(function.dimension))
        return splits[count]

    def _share(self, part: Objective, terms: int) -> Objective:
        self._meter.split_one_term |= self._function.terms == 1 and self._cost == 1
        return metered(part, self._meter, self._cost / self._function.terms * terms)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # A copy of the twin charges the same meter.


def _member(member: Any, meter: Meter, cost: float) -> Any:
    """A copy of an attribute of a function, with whatever in it holds the data put on the meter."""
    if isinstance(member, Operator):
        return MeteredOperator(member, meter, cost / 2)
    if isinstance(member, Objective):  # One that acts on each entry alone holds none.
        return metered(member, meter, 0.0 if member.separable else cost)
    if isinstance(member, Compressed):
        return Compressed(*(_member(each, meter, cost) for each in member))
    if type(member) is tuple:
        return tuple(_member(each, meter, cost) for each in member)
    return own(member)


class MeteredOperator(Operator):
    """Products are charged, and norms are free. All else works, and leaves the count incomplete."""

    def __init__(self, matrix: Operator, meter: Meter, price: float) -> None:
        super().__init__(matrix.shape)
        self._matrix, self._meter, self._price, self.exact = matrix, meter, price, matrix.exact

    def forward(self, x: Vector) -> Vector:
        self._pay_for(x)
        return self._matrix.forward(x)

    def backward(self, y: Vector) -> Vector:
        self._pay_for(y)
        return self._matrix.backward(y)

    def rows(self, part: Selection) -> Operator:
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
        return self._matrix.noise.copy()

    @property
    def cost(self) -> float:
        return self._matrix.cost

    def toarray(self) -> Matrix:
        self._meter.distrust(READS_ENTRIES)
        entries: Matrix = own(self._matrix.toarray())
        return entries

    def _pay_for(self, vector: Vector) -> None:
        self._meter.charge(self._price)
        if np.ndim(vector) != 1:  # Some forms multiply a whole matrix too.
            self._meter.distrust(READS_ENTRIES)

    def __deepcopy__(self, memo: object) -> Self:
        return self  # Nothing can change it.

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        found = own(getattr(self._matrix, name))
        setattr(self, name, found)
        self._meter.distrust(READS_ENTRIES)
        return found

    def __copy__(self) -> Self:
        return type(self)(self._matrix, self._meter, self._price)

    def __reduce__(self) -> tuple[Any, ...]:
        """What is pickled is the bare matrix, whose products nobody sees."""
        self._meter.distrust(OTHER_PROCESS)
        return itemgetter(0), ([self._matrix],)
