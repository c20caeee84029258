"""`make bench`: the speed and memory targets, as ratios from one process with one thread."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import bilevel
from benchmarks import exact, fairness, linear_programs, reading, sparse_fits, starts
from benchmarks.dense import dense_oracles
from benchmarks.frontiers import frontiers
from benchmarks.interior import against_clarabel
from benchmarks.ordinary.ablation import ablation
from benchmarks.ordinary.trial import ordinary_problems
from benchmarks.paper import a_study, against_the_release
from benchmarks.photograph import photograph
from benchmarks.rivals import against_cvxpy, against_spgl1
from benchmarks.text import text_runs
from benchmarks.textbook import inlined, textbook
from benchmarks.timing import Row, fastest, in_new_process
from bilevel import Ball, LeastSquares, Problem, Quadratic, Vector, regtools

SPEEDUPS = {"foxgood": 20, "baart": 25, "phillips": 8}
T = 10_000
GAMMA = 1e-8  # Stable on all three problems. The time of an iteration does not depend on it.


def solved(problem: Problem, iterations: int) -> Vector:
    return bilevel.solve(problem, "algorithm2", iterations, gamma=GAMMA, progress=False).x


def undriven(problem: Problem, iterations: int) -> Vector:
    """The method's own generator in a bare loop: no counts, checks, clock or trace."""
    steps: Any = bilevel.methods()["algorithm2"](problem, horizon=iterations, gamma=GAMMA)
    total = np.zeros(problem.dimension)
    for step in islice(steps, iterations):
        total += step.point
    return total / iterations


def against_the_textbook() -> Iterator[Row]:
    D = regtools.get_l(1000, 1).toarray()
    Q = D.T @ D + np.eye(1000)
    for name, target in SPEEDUPS.items():
        A, b, _ = getattr(regtools, name)(1000)
        b = b + 0.01 * np.random.default_rng(0).standard_normal(1000)
        problem = Problem(LeastSquares(A, b), Quadratic(Q), Ball(20))
        slow = partial(textbook, A, b, Q, 20, problem.inner.smoothness, GAMMA, T // 20)
        for rival in slow(), undriven(problem, T // 20), inlined(problem, GAMMA, T // 20):
            np.testing.assert_allclose(rival, solved(problem, T // 20), rtol=1e-8, atol=1e-12)
        dense, ours, bare, least = fastest(
            slow,
            partial(solved, problem, T),
            partial(undriven, problem, T),
            partial(inlined, problem, GAMMA, T),
        )
        ratio = 20 * dense / ours
        detail = f"{ratio:.1f}x ({20e6 * dense / T:.0f} against {1e6 * ours / T:.1f} µs)"
        yield Row(f"Algorithm 2 against textbook, {name}", detail, f"{target}x", ratio >= target)
        cost = ours / bare - 1
        yield Row("  the driver over a bare loop", f"{cost:.1%}", "under 10%", cost < 0.1)
        yield Row("  all of solve over a loop inlined by hand", f"{ours / least - 1:.1%}")


def hinge() -> Iterator[Row]:
    problem = bilevel.load_problem("imdb-hinge")
    loss: Any = problem.inner
    A, y = loss.A.matrix, loss.y
    # Algorithm 1 with the steps that tuning gives it.
    scales = {"gamma_scale": 0.01, "beta_scale": 5e-4}
    steps: Any = bilevel.methods()["algorithm1"](problem, horizon=2000, **scales)
    points = [step.point for step in islice(steps, 0, 2000, 50)]

    def two_products(x: Vector) -> tuple[float, Vector]:
        losses = np.maximum(1 - y * (A @ x), 0)
        return losses.sum(), A.T @ (-y * (losses > 0))

    np.testing.assert_allclose(two_products(points[-1])[1], loss.gradient(points[-1]), atol=1e-9)
    slow, ours = fastest(
        lambda: [two_products(x) for x in points],
        lambda: [loss.value_and_gradient(x) for x in points],
    )
    work = "Hinge along an IMDB run against two products"
    yield Row(work, f"{slow / ours:.2f}x", "1.5x", slow / ours >= 1.5)


def scaling() -> Iterator[Row]:
    for name in SPEEDUPS:
        sizes = (bilevel.load_problem(f"{name}-ball", n=n) for n in (1000, 10_000))
        small, large = fastest(*(partial(solved, problem, 2000) for problem in sizes))
        ratio = large / small
        yield Row(f"n = 10,000 against 1,000, {name}", f"{ratio:.1f}x", "under 15x", ratio < 15)


def memory() -> Iterator[Row]:
    for name in SPEEDUPS:
        peak = megabytes(f"{name}-ball", 10_000, 1000)
        yield Row(f"Peak memory at n = 10,000, {name}", f"{peak:.0f} MB", "under 500", peak < 500)
    short, long = (megabytes("baart-ball", 1000, horizon) for horizon in (10**4, 10**6))
    detail = f"{long / short:.3f}x ({long:.0f} MB)"
    yield Row("Peak memory, T = 1e6 against 1e4", detail, "the same", long < 1.02 * short)


def megabytes(name: str, n: int, iterations: int) -> float:
    work = f"bilevel.solve(bilevel.load_problem({name!r}, n={n}), 'algorithm2', {iterations})"
    return in_new_process(work)[1]


PARTS: dict[str, list[Callable[[], Iterator[Row]]]] = {
    "methods": [against_the_textbook, hinge, scaling, memory],
    "dense": [dense_oracles],
    "text": [text_runs],
    "fairness": [fairness.compiling, fairness.batches],
    "reading": [reading.model_files, reading.parquet_file],
    "paper": [against_the_release],
    "study": [a_study],
    "spgl1": [against_spgl1],
    "cvxpy": [against_cvxpy],
    "frontiers": [frontiers],
    "exact": [
        exact.overhead,
        exact.against_lstsq,
        exact.pursuit_against_spgl1,
        exact.digits_against_cvxpy,
    ],
    "linear": [linear_programs.transport, linear_programs.fluxes],
    "deadlines": [linear_programs.deadlines, linear_programs.hard_models],
    "sparse": [sparse_fits.against_lsqr, sparse_fits.against_clarabel],
    "starts": [starts.inpaintings, starts.frontier_from_noise],
    "netlib": [linear_programs.netlib],
    "ordinary": [ordinary_problems],
    "photograph": [photograph],
    "interior": [against_clarabel],
    "ablation": [ablation],
}


def main(parts: list[str]) -> None:
    if unknown := [part for part in parts if part not in PARTS]:
        sys.exit(f"error: there is no part {unknown[0]!r}. The parts are {', '.join(PARTS)}.")
    verdicts = {True: "met", False: "MISSED", None: ""}
    print(f"{'Work':64}{'Measured':40}Target")
    with threadpool_limits(1):
        for row in (row for part in parts or PARTS for rows in PARTS[part] for row in rows()):
            print(f"{row.work:64}{row.measured:40}{row.target:19}{verdicts[row.met]}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
