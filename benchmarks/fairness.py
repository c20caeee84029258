"""What a method is charged in seconds: nothing for compiling, and for a batch only its rows."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy import sparse

import bilevel
from benchmarks.timing import Row, fastest
from bilevel import Logistic, Problem, Vector

ITERATIONS = 2000
BATCH = 32


def _moved(x: Vector, step: float, direction: Vector) -> Vector:
    return x - step * direction


def _seconds(problem: Problem, moved: Any) -> float:
    """On the clock of one run, of a method that takes its steps by `moved`."""

    @bilevel.method()
    def descent(problem: Problem) -> Iterator[Vector]:
        x, step = problem.start, bilevel.natural_step(problem)
        while True:
            x = problem.domain.project(moved(x, step, problem.inner.gradient(x)))
            yield x

    trace = bilevel.solve(problem, descent, ITERATIONS, progress=False).trace
    return float(trace["seconds"].iloc[-1])


def compiling() -> Iterator[Row]:
    problem = bilevel.load_problem("baart-ball")
    # Each `njit` compiles anew, so every run is a first one.
    times = [[_seconds(problem, f) for f in (numba.njit(_moved), _moved)] for _ in range(5)]
    compiled, plain = np.min(times, axis=0)
    detail = f"{compiled / plain:.2f}x ({1e3 * compiled:.1f} against {1e3 * plain:.1f} ms)"
    work = "A first run with a Numba helper against its plain twin"
    yield Row(work, detail, "under 1.5x", bool(compiled < 1.5 * plain))


def batches() -> Iterator[Row]:
    random, x = np.random.default_rng(0), np.ones(1000)

    def gradients(loss: Logistic) -> None:
        for rows in random.integers(loss.terms, size=(200, BATCH)):
            loss.batch(rows).gradient(x)

    losses = (
        Logistic(sparse.random_array((m, 1000), density=0.02, rng=random), np.arange(m) % 2)
        for m in (2000, 200_000)
    )
    few, many = fastest(*(partial(gradients, loss) for loss in losses))
    detail = f"{many / few:.2f}x ({1e6 * many / 200:.0f} µs)"
    yield Row(
        f"A batch of {BATCH} of 200,000 rows against 2,000", detail, "under 2x", many < 2 * few
    )
