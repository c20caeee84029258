"""Sparse least squares with many solutions: against SciPy's LSQR, and against Clarabel."""

import math
import tracemalloc
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from scipy.sparse.linalg import lsqr

import bilevel
from benchmarks.timing import Row, fastest
from bilevel import LeastSquares, NonNegative, Problem, SquaredNorm, Vector

SIZES = 10**4, 10**5


def grid(size: int) -> Any:
    """The differences between neighbours in a square of about so many nodes."""
    side = math.isqrt(size)
    each = sparse.eye_array(side)
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(side - 1, side))
    return sparse.vstack([sparse.kron(steps, each), sparse.kron(each, steps)], "csr")


def random_graph(size: int) -> Any:
    """The same for five random pairs a node, as in ratings from paired comparisons."""
    random, nodes = np.random.default_rng(0), sparse.eye_array(size, format="csr")
    heads = random.integers(size, size=5 * size)
    return nodes[heads] - nodes[(heads + random.integers(1, size, 5 * size)) % size]


def mixtures(size: int) -> tuple[Any, Vector]:
    """Half as many noisy measurements as variables, each of five of them."""
    random = np.random.default_rng(0)
    A = sparse.random_array((size // 2, size), density=5 / size, rng=random, format="csr")
    x = random.random(size) * (random.random(size) < 0.3)
    return A, A @ x + 0.1 * random.standard_normal(size // 2)


def against_lsqr() -> Iterator[Row]:
    for graph in grid, random_graph:
        peaks = []
        for size in SIZES:
            A = graph(size)
            b = np.random.default_rng(1).standard_normal(A.shape[0])
            ours, theirs = partial(_least_norm, A, b, None), partial(lsqr, A, b, atol=0, btol=0)
            tracemalloc.start()
            solution, peak = ours(), tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            peaks.append(peak / A.nnz)
            right = solution.exact and _error(solution.x, theirs()[0]) < 1e-9
            mine, rival = fastest(ours, theirs, rounds=1 if size > SIZES[0] else 3)
            work = f"Least norm on a {graph.__name__.replace('_', ' ')} of {size}, over lsqr"
            detail = f"{mine / rival:.1f}x ({mine:.2f} against {rival:.2f} s), {_word(right)}"
            yield Row(work, detail, "5x + 0.2 s", right and mine <= 5 * rival + 0.2)
        detail = "{:.0f} and {:.0f} bytes".format(*peaks)
        yield Row(
            "  peak of the arrays, for each entry", detail, "level", peaks[1] < 1.5 * peaks[0]
        )


def against_clarabel() -> Iterator[Row]:
    A = grid(SIZES[0])
    potentials = A, np.random.default_rng(1).standard_normal(A.shape[0])
    for name, (A, b) in ("a grid", potentials), ("random rows", mixtures(SIZES[0])):
        found: list[Any] = []
        mine, rival = fastest(
            partial(_keep, found, _least_norm, A, b, NonNegative()),
            partial(_keep, found, two_stages, A, b),
            rounds=1,
        )
        solution, theirs = found
        right = solution.exact and _is_least_norm_fit(A, b, solution.x)
        detail = f"{mine / rival:.1f}x ({mine:.1f} against {rival:.1f} s), {_word(right)}"
        work = f"Non-negative fit on {name} of {SIZES[0]}, over Clarabel"
        yield Row(work, detail, "2x", right and mine <= 2 * rival)
        yield Row("  the error of Clarabel's x", f"{_error(theirs, solution.x):.0e}")


def _is_least_norm_fit(A: Any, b: Vector, x: Vector) -> bool:
    """By the optimality conditions, since Clarabel's own x can be some percent off.

    The slope is 0 where x > 0, and nowhere negative. Where it is 0, x = max(Aᵀy, 0) for some y.
    """
    slope = (A @ x - b) @ A
    tied, used = np.abs(slope) < 1e-10, x > 0
    if x.min() < 0 or not (tied[used].all() and (slope[~tied] > 0).all()):
        return False
    zeros, columns = tied & ~used, A.T.tocsr()
    rows = columns[zeros], x[zeros], columns[used], x[used]
    return bool(linprog(np.zeros(len(b)), *rows, bounds=(None, None)).success)


def two_stages(A: Any, b: Vector) -> Vector:
    """Clarabel at its defaults: any non-negative fit, and then the least norm with the same Ax."""
    import clarabel

    (rows, size), settings = A.shape, clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    cones = [clarabel.ZeroConeT(rows), clarabel.NonnegativeConeT(size)]

    def solved(curvature: Vector, G: Any, target: Vector) -> Vector:
        P, h = sparse.csc_matrix(sparse.diags_array(curvature)), np.append(target, np.zeros(size))
        solver = clarabel.DefaultSolver(P, 0 * curvature, sparse.csc_matrix(G), h, cones, settings)
        return np.array(solver.solve().x[:size])

    signs = -sparse.eye_array(size)
    with_residuals = sparse.block_array([[A, -sparse.eye_array(rows)], [signs, None]])
    fit = solved(np.append(np.zeros(size), np.ones(rows)), with_residuals, b).clip(0.0)
    return solved(np.ones(size), sparse.vstack([A, signs]), A @ fit)


def _least_norm(A: Any, b: Vector, domain: Any) -> bilevel.Solution:
    return bilevel.minimize(Problem(LeastSquares(A, b), SquaredNorm(), domain))


def _keep(results: list[Any], solver: Any, *arguments: Any) -> None:
    results.append(solver(*arguments))


def _error(x: Vector, right: Vector) -> float:
    return float(np.abs(x - right).max() / np.abs(right).max())


def _word(right: bool) -> str:
    return "exact" if right else "NOT exact"
