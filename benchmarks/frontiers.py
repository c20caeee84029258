"""`certify` on the large problems: how wide the frontier is, and what that takes."""

from collections.abc import Iterator, Sequence
from time import perf_counter

import numpy as np

import bilevel
from benchmarks.rivals import LARGE
from benchmarks.timing import Row, in_new_process
from bilevel.engine.path.widths import CORE, probes, sizes, widths


def frontiers(names: Sequence[str] = LARGE) -> Iterator[Row]:
    for name in names:
        printed, peak = in_new_process(f"import {__name__} as f; print(*f.measure({name!r}))")
        width, seconds = map(float, printed.split())
        met = width <= 0.01 and seconds <= 120 and peak <= 1500
        detail = f"{width:.2%}, {seconds:.0f} s, {peak:.0f} MB"
        yield Row(f"Frontier, {name}", detail, "1%, 120 s, 1.5 GB", met)


def measure(name: str) -> tuple[float, float]:
    problem, started = bilevel.load_problem(name), perf_counter()
    return widest(problem), perf_counter() - started


def widest(problem: bilevel.Problem) -> float:
    """The widest relative bracket at gaps from 1e-6 to 0.5 of the starting gap."""
    reference = bilevel.certify(problem)
    curve, (lower, upper) = reference.curve, reference.inner
    unit = reference.start[0] - upper
    levels = upper + unit * probes(curve, upper, unit, CORE)
    rounding = 1e-12 * abs(problem.outer(0 * problem.start))  # Counts if Φ is 0 throughout.
    with np.errstate(all="ignore"):
        size = sizes(curve, levels, upper)
        return float(widths(curve, levels, upper - lower, size, rounding + 1e-20).max())
