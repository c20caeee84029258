"""`certify` on the large problems: how wide the frontier is, and what that takes."""

from collections.abc import Iterator, Sequence
from time import perf_counter

import bilevel
from benchmarks.rivals import LARGE
from benchmarks.timing import Row, in_new_process
from bilevel.reference.sweep import CORE, probes, widths


def frontiers(names: Sequence[str] = LARGE) -> Iterator[Row]:
    for name in names:
        printed, peak = in_new_process(f"import {__name__} as f; print(*f.measure({name!r}))")
        width, seconds = map(float, printed.split())
        met = width <= 0.01 and seconds <= 120 and peak <= 1500
        detail = f"{width:.2%}, {seconds:.0f} s, {peak:.0f} MB"
        yield Row(f"Frontier, {name}", detail, "1%, 120 s, 1.5 GB", met)


def measure(name: str) -> tuple[float, float]:
    """The widest bracket at gaps from 1e-6 to 0.5 of the starting gap, and the seconds."""
    problem = bilevel.load_problem(name)
    started = perf_counter()
    reference = bilevel.certify(problem)
    curve, seconds = reference.curve, perf_counter() - started
    lower, upper = reference.inner
    unit = reference.start[0] - upper
    gaps = unit * probes(curve, upper, unit, CORE)
    return float(widths(curve, lower + gaps, upper + gaps, upper, 1e-3).max()), seconds
