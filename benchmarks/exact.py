"""Exact solutions: what they cost on large problems, and how they compare with other routes."""

import math
import statistics
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from scipy import linalg

import bilevel
from benchmarks.planted import KINDS, planted
from benchmarks.rivals import LARGE
from benchmarks.timing import Row, fastest
from bilevel import L1, LeastSquares, Problem, SquaredNorm, Vector


def overhead() -> Iterator[Row]:
    ratios = []
    for name in LARGE:
        problem = bilevel.load_problem(name)
        problem.prepare()
        bilevel.minimize(problem, 0.1, 0.1, exact=False)  # So that neither side loads Numba.
        _, plain = _timed(partial(bilevel.minimize, problem, exact=False))
        solution, usual = _timed(partial(bilevel.minimize, problem))
        ratios.append(usual / plain)
        detail = f"{usual / plain:.2f}x ({'exact' if solution.exact else 'not exact'})"
        yield Row(f"exact=None over exact=False, {name}", detail)
    mean = statistics.geometric_mean(ratios)
    yield Row("  geometric mean", f"{mean:.2f}x", "under 1.25x", mean <= 1.25)


def against_lstsq() -> Iterator[Row]:
    random = np.random.default_rng(0)
    for shape in (2000, 1000), (1000, 4000):
        A, b = random.standard_normal(shape), random.standard_normal(shape[0])
        ours = partial(_exact_fit, A, b, SquaredNorm())
        np.testing.assert_allclose(ours(), linalg.lstsq(A, b)[0], atol=1e-12)
        yield _row(f"Exact least squares over lstsq, {shape}", ours, partial(linalg.lstsq, A, b), 3)


def pursuit_against_spgl1() -> Iterator[Row]:
    from spgl1 import spgl1

    random = np.random.default_rng(0)
    for count in 50, 100, 200:
        A, x = random.standard_normal((1000, 4000)) / math.sqrt(1000), np.zeros(4000)
        x[:count] = random.standard_normal(count)
        ours, theirs = partial(_exact_fit, A, A @ x, L1()), partial(spgl1, A, A @ x)
        digits = f"{_digits(ours(), x):.0f} against {_digits(theirs()[0], x):.0f} digits"
        yield _row(f"Exact pursuit over spgl1, {count} nonzeros, {digits}", ours, theirs, 1.5)


def digits_against_cvxpy() -> Iterator[Row]:
    """Medians over five seeds. On each problem CVXPY gets the best of a few allowances on η."""
    from bilevel.league.two_stage import solve_twice

    for kind in KINDS:
        ours, theirs = [], []
        for problem, x in (planted(kind, seed, 100) for seed in range(5)):
            solution, seconds = _timed(partial(bilevel.minimize, problem))
            ours.append((_digits(solution.x, x), seconds))
            tries = [(0.0, math.nan)]
            for allowance in 0, 1e-12, 1e-9, 1e-6:
                try:
                    with warnings.catch_warnings(action="ignore"):
                        found, seconds = _timed(
                            partial(solve_twice, problem, allowance, "CLARABEL")
                        )
                except Exception:  # The solver gave up, or found the second stage infeasible.
                    continue
                tries.append((_digits(found, x), seconds))
            theirs.append(max(tries))
        mine, rival = (np.nanmedian(each, axis=0) for each in (ours, theirs))
        detail = "{:.0f} in {:.2f} s against {:.0f} in {:.2f} s".format(*mine, *rival)
        yield Row(f"Digits beside CVXPY, {kind}", detail, "7", bool(mine[0] >= 7))


def _exact_fit(A: Any, b: Vector, outer: Any) -> Vector:
    solution = bilevel.minimize(Problem(LeastSquares(A, b), outer), exact=True)
    assert solution.exact, solution.message
    return solution.x


def _row(work: str, ours: Callable[[], object], theirs: Callable[[], object], most: float) -> Row:
    mine, rival = fastest(ours, theirs)
    detail = f"{mine / rival:.2f}x ({mine:.2f} against {rival:.2f} s)"
    return Row(work, detail, f"under {most}x", mine <= most * rival)


def _timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = perf_counter()
    return work(), perf_counter() - started


def _digits(found: Vector, x: Vector) -> float:
    """Relative to the largest entry."""
    return -math.log10(np.clip(np.abs(found - x).max() / np.abs(x).max(), 1e-16, 1.0))
