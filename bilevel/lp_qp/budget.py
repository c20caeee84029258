"""One limit on the time and the work of every program that is solved, however deep the call.

A domain's projection is a program too, and knows nothing of its caller's clock.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from time import perf_counter


class Exhausted(Exception):
    """The budget is used up. That is no failure of a solver, so nothing is concluded from it."""


@dataclass
class Budget:
    """The `deadline` is a reading of `perf_counter`. Work is in seconds, by formulas."""

    deadline: float = math.inf
    allowance: float = math.inf
    work: float = 0.0


_current: ContextVar[Budget | None] = ContextVar("budget", default=None)


@contextmanager
def within(budget: Budget) -> Iterator[None]:
    token = _current.set(budget)
    try:
        yield
    finally:
        _current.reset(token)


@contextmanager
def limited(work: float) -> Iterator[None]:
    """For a while, at most so many seconds of the work that is left."""
    budget = _current.get() or Budget()
    allowance, budget.allowance = budget.allowance, min(budget.allowance, budget.work + work)
    try:
        yield
    finally:
        budget.allowance = allowance


def charge(work: float) -> None:
    if budget := _current.get():
        budget.work += work


def work_left() -> float:
    budget = _current.get() or Budget()
    return budget.allowance - budget.work


def is_exhausted() -> bool:
    budget = _current.get() or Budget()
    return perf_counter() >= budget.deadline or budget.work >= budget.allowance


def seconds_left() -> float:
    """It raises `Exhausted` if there are none. Call it before a step that cannot be cut short."""
    if is_exhausted():
        raise Exhausted
    return max((_current.get() or Budget()).deadline - perf_counter(), 1e-3)
