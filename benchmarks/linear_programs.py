"""Least-norm solutions of linear programs: against HiGHS alone, and against two solves."""

import csv
import os
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse

import bilevel
from benchmarks import metabolism
from benchmarks.timing import Row, fastest, in_new_process
from bilevel import Linear, Polyhedron, Problem, SquaredNorm, Vector
from bilevel.lp_qp import Constraints, sides
from bilevel.readers.models import read_model

EACH = 0.03  # Seconds that every problem is allowed, beyond twice the time of HiGHS.
HARD = {"qscsd6.qps.gz": 50.808214, "qetamacr.qps.gz": 86760.37, "greenbea.mps.gz": -72555248.13}
WRONG = 1e-3  # The share of the largest entry by which a wrong x is off.


def netlib() -> Iterator[Row]:
    """Neither side pays for reading the file."""
    folder = Path(os.environ.get("BILEVEL_TEST_DATA", ""), "netlib")
    if not (folder / "least_norm.csv").is_file():
        yield Row("Netlib", "skipped: BILEVEL_TEST_DATA has no folder netlib")
        return
    known = list(csv.DictReader((folder / "least_norm.csv").read_text().splitlines()))
    seconds, exact, off_vertex, off_twice, failed = np.zeros(3), 0, 0, 0, 0
    for row in known:
        model = read_model(folder / f"{row['name']}.mps.gz")
        contestants = [partial(solver, model.c, model.constraints) for solver in SOLVERS]
        solution, vertex, twice = (contestant() for contestant in contestants)
        seconds += fastest(*contestants, rounds=3)
        error = abs(solution.outer / float(row["least_half_squared_norm"]) - 1)
        exact += solution.exact and error <= 1e-6 and solution.violation <= 1e-8
        most = WRONG * np.abs(solution.x).max()
        off_vertex += np.abs(vertex - solution.x).max() > most
        off_twice += twice is not None and np.abs(twice - solution.x).max() > most
        failed += twice is None
    (ours, alone, both), count = seconds, len(known)
    allowed = 2 * alone + EACH * count
    yield Row("Netlib, exact", f"{exact}/{count}", f"{count - 1}", exact >= count - 1)
    yield Row("  seconds in all", f"{ours:.2f}", f"under {allowed:.2f}", bool(ours <= allowed))
    yield Row("  HiGHS alone", f"{alone:.2f} s, another x on {off_vertex}/{count}")
    yield Row("  HiGHS, then Clarabel", f"{both:.2f} s, wrong on {off_twice}, no x on {failed}")


def transport() -> Iterator[Row]:
    """The dearer the dearest route, the fewer routes tie."""
    for dearest in 1000, 100, 10:
        work = "from benchmarks import linear_programs as lp; lp.print_transport_time(lp.{}, {})"
        measured = (in_new_process(work.format(s.__name__, dearest)) for s in SOLVERS[:2])
        (ours, our_peak), (alone, its_peak) = ((float(text), peak) for text, peak in measured)
        title = f"Transport of 10⁶ variables, costs 1 to {dearest}, over HiGHS"
        detail = f"{ours / alone:.2f}x ({ours:.1f} against {alone:.1f} s)"
        yield Row(title, detail, "under 1.5x", ours <= 1.5 * alone)
        detail = f"{our_peak / its_peak:.2f}x ({our_peak:.0f} against {its_peak:.0f} MB)"
        yield Row("  peak memory", detail, "under 2x", our_peak <= 2 * its_peak)


def fluxes() -> Iterator[Row]:
    if not metabolism.available():
        yield Row("Metabolic models", "skipped: cobra is not installed")
        return
    for name in metabolism.MODELS:
        model = metabolism.read(name)
        started, solution = perf_counter(), bilevel.minimize(model.problem())
        seconds = perf_counter() - started
        order = np.random.default_rng(0).permutation(len(solution.x))
        change = np.abs(bilevel.minimize(model.problem(order)).x - solution.x[order]).max()
        values = f"{model.growth @ solution.x:.8f}, {solution.inner:.5f}, {solution.outer:.4f}"
        yield Row(f"Three levels on {name}, {seconds:.2f} s", values, "exact", solution.exact)
        yield Row("  change when the columns are shuffled", f"{change:.0e}", "1e-8", change <= 1e-8)


def deadlines() -> Iterator[Row]:
    """Each is given a share of the time that its exact solution takes."""
    c, constraints = transport_problem(10, 316)
    (whole,) = fastest(partial(least_norm, c, constraints), rounds=1)
    for share, exact in (0.1, None), (0.5, None), (0.5, False):
        problem = Problem(Linear(c), SquaredNorm(), Polyhedron.of(constraints))
        started = perf_counter()
        solution = bilevel.minimize(problem, seconds=share * whole, exact=exact)
        over = perf_counter() - started - share * whole
        work = f"LP of 10⁵ variables, {share * whole:.1f} of {whole:.1f} s, exact={exact}"
        detail = f"{over:.2f} s over, inner gap {solution.inner_gap:.1g}"
        yield Row(work, detail, "a factorisation")
    c, constraints = transport_problem(10, 40)
    rows = sparse.vstack([constraints.A, sparse.eye_array(len(c))], "csr")
    domain = Polyhedron(rows, constraints.lower, constraints.upper)
    started = perf_counter()
    bilevel.solve(Problem(Linear(c), SquaredNorm(), domain), "a_irg", seconds=1, progress=False)
    yield Row("solve(seconds=1), with 1,600 bounds as rows", f"{perf_counter() - started:.1f} s")


def hard_models() -> Iterator[Row]:
    folder = Path(os.environ.get("BILEVEL_TEST_DATA", ""), "hard")
    for name, least in HARD.items():
        if not (folder / name).is_file():
            yield Row(name, "skipped: BILEVEL_TEST_DATA has no such file in hard")
            continue
        problem, started = bilevel.load_problem(folder / name), perf_counter()
        solution = bilevel.minimize(problem)
        detail = f"{solution.inner:.8g} in {perf_counter() - started:.1f} s, {solution.status}"
        yield Row(name, detail, f"{least:.8g}", abs(solution.inner / least - 1) < 1e-6)


def print_transport_time(solver: Any, dearest: int) -> None:
    (costs, constraints), started = transport_problem(dearest, 1000), perf_counter()
    answer = solver(costs, constraints)
    print(perf_counter() - started)
    assert getattr(answer, "exact", True), answer.message


def transport_problem(dearest: int, sites: int) -> tuple[Vector, Constraints]:
    random, ones, each = np.random.default_rng(0), np.ones((1, sites)), sparse.eye_array(sites)
    costs, supplies = random.integers(1, dearest + 1, sites**2), random.integers(10, 100, sites)
    A = sparse.vstack([sparse.kron(each, ones), sparse.kron(ones, each)], "csr")
    amounts = np.append(supplies, random.permutation(supplies))
    limits = (np.append(amounts, np.full(sites**2, bound)) for bound in (0.0, np.inf))
    return costs.astype(float), Constraints(A, *limits)


def least_norm(c: Vector, constraints: Constraints) -> Any:
    return bilevel.minimize(Problem(Linear(c), SquaredNorm(), Polyhedron.of(constraints)))


def any_vertex(c: Vector, constraints: Constraints) -> Any:
    """HiGHS at its defaults, on the data as it is."""
    import highspy

    (A, lower, upper), rows = constraints, constraints.rows
    A, highs = A.tocsc(), highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    by_columns, minimise, continuous = 1, 1, np.zeros(len(c), dtype=np.int32)
    limits = *constraints.bounds, lower[:rows], upper[:rows]
    form = len(c), rows, A.nnz, by_columns, minimise, 0.0
    highs.passModel(*form, c, *limits, A.indptr, A.indices, A.data, continuous)
    highs.run()
    return np.array(highs.getSolution().col_value)


def two_stages(c: Vector, constraints: Constraints) -> Any:
    """Then Clarabel at its defaults, under the row ⟨c, x⟩ ≤ η*. None if it finds no point."""
    import clarabel

    (A, lower, upper), least = constraints, c @ any_vertex(c, constraints)
    rows = sparse.vstack([A, sparse.eye_array(len(c))], "csr")
    equal, below, above = sides(lower, upper)
    G = sparse.vstack([rows[equal], -rows[below], rows[above], sparse.csr_array(c[None])])
    h = np.concatenate([lower[equal], -lower[below], upper[above], [least]])
    equations = int(equal.sum())
    cones = [clarabel.ZeroConeT(equations), clarabel.NonnegativeConeT(len(h) - equations)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    P, G = sparse.csc_matrix(sparse.eye_array(len(c))), sparse.csc_matrix(G)
    result = clarabel.DefaultSolver(P, 0 * c, G, h, cones, settings).solve()
    return None if "Infeasible" in str(result.status) else np.array(result.x)


SOLVERS = least_norm, any_vertex, two_stages
