"""The text runs beside the cost of reading their data once."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from scipy.linalg.blas import dasum

import bilevel
from benchmarks.timing import Row, fastest

WARM, TIMED = 10, 5  # Iterations. The first ones hold the set-up, and have few flat hinges.
SETTINGS = {
    "imdb-hinge": {"scale": 10, "weight": 0.1},
    "imdb-logistic": {"scale": 100, "weight": 0.01},
}


def text_runs() -> Iterator[Row]:
    for name, parameters in SETTINGS.items():
        problem = bilevel.load_problem(name)
        inner: Any = problem.inner
        runs = {key: bilevel.methods()[key](problem, **parameters) for key in ("a_irg", "ir_ig")}
        for steps in runs.values():
            _advance(steps, WARM)
        floor, *times = fastest(
            partial(_stream, inner.A.matrix),
            *(partial(_advance, steps, TIMED) for steps in runs.values()),
        )
        for key, seconds in zip(runs, times, strict=True):
            ours, least = 1e3 * seconds / TIMED, 1e3 * floor / TIMED
            detail = f"{ours / least:.1f}x ({ours:.1f} against {least:.1f} ms)"
            yield Row(f"{key} on {name}, over streaming the data", detail)


def _advance(steps: Iterator[Any], iterations: int) -> None:
    for _ in range(iterations):
        next(steps)


def _stream(matrix: Any) -> None:
    """Read each entry and its index, and do next to nothing with them."""
    for _ in range(TIMED):
        dasum(matrix.data)
        matrix.indices.max()
