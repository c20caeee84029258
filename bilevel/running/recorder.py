"""Follow a run: its reported point, its clock and its trace."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from time import perf_counter
from typing import Any

import numpy as np
from scipy.linalg.blas import daxpy

from bilevel.model.domains import Domain
from bilevel.model.problem import Problem
from bilevel.running.audit import Audit
from bilevel.running.metering import Meter
from bilevel.support.arrays import Vector, dot
from bilevel.support.errors import InputError
from bilevel.toolkit.description import Step

DOUBLE = np.dtype(np.float64)


class Position:
    """Where a method stands, in arrays of our own: a method may reuse the ones it yields."""

    def __init__(self, start: Vector) -> None:
        self.last = start.copy()
        self.diagnostics: Mapping[str, float] | None = None
        self.precision: np.dtype[Any] = DOUBLE  # The coarsest that any point has had.
        self._total = start.copy()  # The weighted sum of the points, or else the point itself.
        self._weight = 0.0
        self._shape = start.shape

    @property
    def reported(self) -> Vector:
        return self._total / (self._weight or 1.0)

    def move(self, step: Vector | Step) -> None:
        """Take in one iteration, or raise `FloatingPointError` and stay if it is not finite."""
        if not isinstance(step, Step):
            step = Step(step)
        point, weight, last = step.point, step.weight, step.last
        if last is None:
            last = point
        if getattr(point, "shape", None) != self._shape or last.shape != self._shape:
            found = getattr(point, "shape", type(point).__name__)
            raise InputError(f"a method must yield arrays of shape {self._shape}, not {found}")
        if point.dtype is not DOUBLE:
            point = self._widened(point)
        # One product sees a NaN or an inf in either array.
        if not math.isfinite(dot(point, last)):
            raise FloatingPointError
        if weight is None:
            self._total[:] = point
            self._weight = 0.0
        elif not 0 < weight < math.inf:
            raise InputError(f"the weight of a step must be positive and finite, not {weight}")
        elif self._weight:
            daxpy(point, self._total, len(point), weight)
            self._weight += weight
        else:
            np.multiply(point, weight, out=self._total)
            self._weight = weight
        self.last[:] = last
        self.diagnostics = step.diagnostics

    def _widened(self, point: Any) -> Vector:
        given = np.asarray(point)
        if given.dtype.kind == "f" and given.itemsize < self.precision.itemsize:
            self.precision = given.dtype
        return given.astype(DOUBLE)


def admitted(domain: Domain, x: Vector, precision: np.dtype[Any]) -> Vector | None:
    """The point by which x is judged, or None if x is further outside than its precision explains.

    A coarse point is projected, or its rounding could take η below the optimum.
    """
    if precision.kind != "f" or precision.itemsize >= DOUBLE.itemsize:
        return x if domain.contains(x) else None
    return domain.nearest(x) if domain.contains(x.astype(precision)) else None


class Recorder:
    """Keeps the method's clock, and writes the trace through oracles that are not metered."""

    def __init__(self, problem: Problem, inner: Meter, outer: Meter, with_last: bool) -> None:
        """`with_last` traces the last iterate too, in columns that start with last_."""
        self._with_last = with_last
        self.rows: list[dict[str, float]] = []
        self.feasible = True  # At every sampled iteration so far.
        self.audit = Audit(lambda: problem.inner(problem.start))
        self._problem, self._inner, self._outer = problem, inner, outer
        self._origin = perf_counter()

    def seconds(self) -> float:
        preparing = self._inner.preparing_seconds + self._outer.preparing_seconds
        return perf_counter() - self._origin - preparing

    @contextmanager
    def paused(self) -> Iterator[None]:
        started = perf_counter()
        yield
        self._origin += perf_counter() - started

    def reported(self, position: Position) -> Vector:
        x = position.reported
        inside = admitted(self._problem.domain, x, position.precision)
        self.feasible &= inside is not None
        return x if inside is None else inside

    def record(self, iteration: int, position: Position) -> dict[str, float]:
        seconds = self.seconds()
        x, problem = self.reported(position), self._problem
        calls = self._inner.calls
        if calls > self._inner.limit:  # Threads have overspent, in an iteration that is dropped.
            calls = self._inner.budget
        row = {
            "iteration": iteration,
            "seconds": seconds,
            "inner_calls": round(calls, 6),
            "outer_calls": round(self._outer.calls, 6),
            "inner": problem.inner(x),
            "outer": problem.outer(x),
        }
        self.audit.see(calls, row["inner"], position.last)
        metrics = {name: metric(x.copy()) for name, metric in problem.metrics.items()}
        if self._with_last:
            measures: dict[str, Callable[[Vector], float]] = {
                "inner": problem.inner,
                "outer": problem.outer,
                **problem.metrics,
            }
            metrics |= {f"last_{name}": f(position.last.copy()) for name, f in measures.items()}
        for name, value in (*metrics.items(), *(position.diagnostics or {}).items()):
            if name in row or name in ("x", "last"):
                raise InputError(f"the trace already has a column {name!r}; choose another name")
            row[name] = float(value)
        self.rows.append(row)
        return row
