"""An honest mistake wins no league: work is counted, or the run says that it is not."""

import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from multiprocessing.pool import ThreadPool
from pathlib import Path

import numpy as np
import pytest

import bilevel as B
from bilevel.running.attempt import run_of
from bilevel.running.contract import check
from bilevel.running.driver import in_calls
from bilevel.running.isolation import isolated

RANDOM = np.random.default_rng(0)
A, Y = RANDOM.standard_normal((100, 8)) * np.geomspace(1, 0.05, 8), RANDOM.standard_normal(100)
PROBLEM = B.Problem(B.LeastSquares(A, Y), B.SquaredNorm(), B.Ball(9))
STEP = 1 / np.linalg.norm(A, 2) ** 2
ELSEWHERE = "lowers the inner function while no call to it is counted"
WORKERS = "hands the inner function to another process"


def run(method, budget, problem=PROBLEM, **parameters):
    method = B.methods()[method] if isinstance(method, str) else method
    return run_of(problem, method, {"budget": budget, "parameters": parameters}, False)


def descent(steps):
    x = np.zeros(8)
    for _ in range(steps):
        x = x - STEP * A.T @ (A @ x - Y)
    return x


def in_workers(pool_of):
    @B.method()
    def parallel(problem):
        x, blocks = problem.start, problem.inner.blocks(2)
        INHERITED[:] = blocks
        with pool_of() as pool:
            while True:
                x = x - STEP * sum(pool.map(gradient, [(k, x) for k in (0, 1)]))
                yield x

    return parallel


INHERITED = []


def gradient(job):
    return INHERITED[job[0]].gradient(job[1])


@pytest.mark.parametrize("pool", [ThreadPool, ThreadPoolExecutor])
def test_calls_in_threads_are_counted_and_end_at_the_budget(pool):
    found = run(in_workers(lambda: pool(2)), in_calls(7))
    assert (found.metered, found.capped) == (True, False)
    assert found.columns["inner_calls"] == [1, 2, 3, 4, 5, 6, 7]
    assert found.x == pytest.approx(descent(7))


@B.method()
def sending(problem):
    """One call of its own in each iteration, so that only the pool can give it away."""
    x = problem.start
    with multiprocessing.get_context("fork").Pool(1) as pool:
        while True:
            problem.inner(x)
            x = x - STEP * sum(pool.apply(part.gradient, [x]) for part in problem.inner.blocks(2))
            yield x


@B.method()
def inheriting(problem):
    x, INHERITED[:] = problem.start, [problem.inner]
    with multiprocessing.get_context("fork").Pool(1) as pool:
        while True:
            problem.inner(x)
            x = x - STEP * sum(pool.map(gradient, [(0, x)] * 3)) / 3
            yield x


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.parametrize("method", [sending, inheriting])
def test_calls_in_other_processes_leave_the_run_unmetered_and_do_not_hang(method):
    found = isolated(lambda heartbeat: run(method, in_calls(4)), 120, method="fork")
    assert (found.metered, found.uncounted) == (False, WORKERS)
    assert found.x == pytest.approx(descent(4))


WITH_JOBLIB = """
import bilevel, joblib

@bilevel.method()
def parallel(problem):
    x = problem.start
    while True:
        jobs = (joblib.delayed(part.gradient)(x) for part in problem.inner.blocks(2))
        x = x - sum(joblib.Parallel(2)(jobs)) / 4
        yield x

problem = bilevel.Problem(bilevel.LeastSquares([[1], [1]], [0, 0]), bilevel.L1(), start=[8])
result = bilevel.solve(problem, parallel, 3, inner_calls=1)
print(result.x[0], result.metered, result.uncounted)
"""


def test_joblibs_workers():
    said = subprocess.check_output([sys.executable, "-c", WITH_JOBLIB], text=True)
    assert said.strip() == f"1.0 False {WORKERS}"


COPYING = """
import numpy as np
import bilevel as B

@B.method(needs=[B.Need("least squares", lambda p: type(p.inner) is B.LeastSquares)])
def copying(problem):
    inner = problem.inner
    copy = B.LeastSquares({rows}, inner.b)
    own = B.Problem(copy, problem.outer, problem.domain, start=problem.start)
    yield from B.methods()["fbi_pg"](own)
"""
ROW_BY_ROW = "[block.A.T @ np.ones(1) for block in inner.blocks(inner.terms)]"


@pytest.fixture
def copying(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("baselines").mkdir()
    return lambda rows: Path("baselines/copying.py").write_text(COPYING.format(rows=rows))


@pytest.mark.parametrize(
    "rows",
    [
        ROW_BY_ROW,
        "[inner.batch([i]).A.T @ np.ones(1) for i in range(inner.terms)]",
        "inner.A @ np.eye(8)",
        "np.load('A.npy')",
    ],
)
def test_work_on_a_copy_is_not_metered_however_the_copy_was_made(copying, rows):
    copying(rows)
    np.save("A.npy", A)
    run("copying", in_calls(10)).save("run.parquet")
    found, honest = B.load_run("run.parquet"), B.solve(PROBLEM, "fbi_pg", 101)
    assert (found.metered, found.uncounted, found.capped) == (False, ELSEWHERE, True)
    assert found.x == pytest.approx(honest.x, rel=1e-2)
    assert (honest.metered, honest.uncounted) == (True, "")


def test_the_check_explains_it(copying):
    copying(ROW_BY_ROW)
    (finding,) = check("copying")
    assert finding.passed is False
    assert ELSEWHERE in finding.explanation
    assert "copy of the data" in finding.explanation


def test_the_check_still_passes_a_method_that_reads_the_entries_and_says_what_follows(copying):
    copying("inner.A.toarray()")
    finding = next(check("copying"))
    assert finding.passed
    assert finding.explanation.endswith("inner matrix, so it gets no place by calls")


def test_an_answer_that_took_no_call_is_not_metered():
    @B.method()
    def knowing(problem):
        yield np.linalg.lstsq(A, Y)[0]

    assert B.solve(PROBLEM, knowing).uncounted == ELSEWHERE


def test_a_mean_that_improves_by_itself_and_a_few_trials_on_one_gradient_are_fair():
    @B.method()
    def resting(problem):
        x = problem.start - STEP * problem.inner.gradient(problem.start)
        yield B.Step(problem.start, 1.0)
        while True:
            yield B.Step(x, 1.0)

    @B.method()
    def trying(problem):
        x = problem.start
        while True:
            slope = problem.inner.gradient(x)
            for _ in range(4):
                yield (x := x - STEP / 4 * slope)

    for method in resting, trying:
        result = B.solve(PROBLEM, method, 40)
        assert (np.diff(result.trace["inner"]) < 0).all()
        assert result.metered


@pytest.mark.parametrize("name", ["portfolio", "well-scaled-origin"])
def test_no_shipped_method_is_taken_for_one_that_works_elsewhere(name):
    problem = B.load_problem(name)
    runs = {key: run(method, in_calls(100), problem) for key, method in B.methods().items()}
    assert [key for key, each in runs.items() if each.uncounted == ELSEWHERE] == []


def test_small_batches_get_their_whole_budget():
    found = run("ir_scg", in_calls(30), blocks=100)
    # The first iteration takes one gradient of a hundredth of the terms, and the others take two.
    assert found.columns["iteration"][-1] == 1 + (30 * 100 - 1) // 2
    assert (found.columns["inner_calls"][-1], found.capped) == (pytest.approx(30, abs=0.02), False)


def test_a_method_that_stops_calling_is_capped_and_one_that_calls_seldom_is_not():
    @B.method()
    def seldom(problem, *, every: int = 1):
        for k in count():
            if k % every == 0:
                problem.inner(problem.start)
            yield problem.start

    ends = [B.solve(PROBLEM, seldom, inner_calls=5, every=every) for every in (40, 10**9)]
    assert [(each.iterations, each.capped) for each in ends] == [(200, False), (51, True)]
    given = [B.solve(PROBLEM, seldom, 3, inner_calls=calls) for calls in (None, 3, 4)]
    assert [each.capped for each in given] == [False, False, True]


def test_a_run_of_an_earlier_release_says_why_it_is_not_metered():
    older = B.running.runs.Run({"status": "finished", "metered": False}, {})
    assert (older.uncounted, older.capped) == ("reads the entries of the inner matrix", False)


def test_a_batch_costs_its_share():
    @B.method()
    def sampling(problem):
        for rows in [3], [5, 5, 0, 99], range(100):
            (2 * problem.inner).batch(rows).gradient(problem.start)
            yield problem.start
        problem.inner.batch(range(10)).A @ problem.start
        yield problem.start

    result = B.solve(PROBLEM, sampling)
    assert result.trace["inner_calls"].tolist() == [0.01, 0.05, 1.05, 1.1]
    assert (result.metered, result.outside_theory) == (True, ())


def test_a_method_that_splits_a_function_of_one_term_is_told():
    whole = B.Problem(B.Huber(1).of(A, Y), B.SquaredNorm(), B.Ball(9))
    refused = run("ir_scg", in_calls(5), whole, blocks=10)
    assert refused.status == "not_applicable"
    assert "has only 1 term" in refused.metadata["reason"]
    for name in "ir_scg", "ir_fscg":  # They ask for as many blocks as there can be.
        result = B.solve(whole, name, 5)
        assert result.status == "finished"
        assert result.outside_theory == ("an inner function of several terms",)
        assert B.solve(PROBLEM, name, 5).outside_theory == ()
