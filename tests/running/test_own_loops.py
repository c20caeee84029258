"""A method that keeps its own loop and calls `report` is treated like a generator."""

from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import minimize

import bilevel as B
from bilevel.running.attempt import attempt
from bilevel.running.contract import check

RANDOM = np.random.default_rng(0)
A, Y = RANDOM.standard_normal((6, 10)), RANDOM.standard_normal(6)
PROBLEM = B.Problem(B.LeastSquares(A, Y), B.SquaredNorm(), metrics={"sum": np.sum})


def moved(problem, x, k, rng):
    direction = problem.inner.gradient(x) + problem.outer.gradient(x) / k
    return x - rng.random() * B.natural_step(problem, 1) * direction


@B.method(calls_per_iteration=2)
def yielding(problem, *, rng, horizon):
    x = problem.start
    for k in count(1):
        x = moved(problem, x, k, rng)
        yield B.Step(x, k, {"value": problem.inner(x) / horizon})


@B.method(calls_per_iteration=2)
def reporting(problem, *, rng, horizon, report):
    x = problem.start
    for k in count(1):
        x = moved(problem, x, k, rng)
        report(B.Step(x, k, {"value": problem.inner(x) / horizon}))


@pytest.mark.parametrize("budget", [{"iterations": 77}, {"inner_calls": 101}])
def test_both_ways_give_the_same_trace(budget):
    first, second = (B.solve(PROBLEM, each, rng=3, **budget) for each in (yielding, reporting))
    assert first.iterations == second.iterations == budget.get("iterations", 50)
    assert first.trace.drop(columns="seconds").equals(second.trace.drop(columns="seconds"))
    assert (first.x.tolist(), first.last.tolist()) == (second.x.tolist(), second.last.tolist())
    assert first.parameters == second.parameters == {"rng": 3}


@pytest.mark.parametrize("solver", ["L-BFGS-B", "CG", "SLSQP", "TNC"])
def test_scipys_solvers_take_their_own_steps_and_end_at_the_budget(solver):
    @B.method()
    def wrapped(problem, *, report):
        oracle = problem.inner.value_and_gradient
        minimize(oracle, problem.start, jac=True, method=solver, callback=report)

    calls, seen = count(1), []

    def plain(x):
        plain.calls = next(calls)
        return np.sum((A @ x - Y) ** 2) / 2, A.T @ (A @ x - Y)

    def note(x):
        seen.append((plain.calls, x.copy()))

    minimize(plain, np.zeros(10), jac=True, method=solver, callback=note)
    spent, third = seen[2]
    for budget in {"iterations": 3}, {"inner_calls": spent}:
        result = B.solve(PROBLEM, wrapped, **budget)
        assert (result.status, result.metered) == ("finished", True)
        assert result.trace["inner_calls"].tolist() == [each for each, _ in seen[:3]]
        assert result.x == pytest.approx(third, abs=1e-6)
    assert B.solve(PROBLEM, wrapped).x == pytest.approx(seen[-1][1], abs=1e-4)


@pytest.mark.parametrize("budget", [{"iterations": 4}, {"inner_calls": 4}])
@pytest.mark.parametrize("manner", ["ignores errors", "ignores all", "raises its own"])
def test_a_loop_that_catches_exceptions_gains_nothing(budget, manner):
    @B.method()
    def guarded(problem, *, report):
        for k in range(1, 100):
            with suppress(BaseException if manner == "ignores all" else ArithmeticError):
                try:
                    problem.inner(problem.start)
                    report(problem.start + k)
                except BaseException as error:
                    if manner == "raises its own":
                        raise RuntimeError("the callback failed") from error
                    raise

    result = B.solve(PROBLEM, guarded, **budget)
    assert (result.status, result.iterations, result.x[0]) == ("finished", 4, 4)


def test_divergence_and_faults_are_as_for_a_generator():
    @B.method()
    def failing(problem, *, report, last=None):
        report(problem.start + 1)
        with suppress(ArithmeticError):
            report(problem.start + last)
        report(problem.start + 2)

    result = B.solve(PROBLEM, failing, last=np.nan)
    assert (result.status, result.iterations, result.x[0]) == ("diverged", 1, 1)
    with pytest.raises(TypeError):
        B.solve(PROBLEM, failing)


def test_a_report_with_a_default_stays_a_plain_parameter():
    @B.method()
    def older(problem, *, report: str = "last"):
        yield problem.start + len(report)

    assert [B.solve(PROBLEM, older, **given).x[0] for given in ({}, {"report": "average"})] == [
        4,
        7,
    ]


def test_slips_are_explained():
    @B.method()
    def optional(problem, *, report=None):
        return problem.start

    with pytest.raises(B.InputError, match="the keyword report, with no default"):
        B.solve(PROBLEM, optional)
    with pytest.raises(B.InputError, match="takes report and also yields"):

        @B.method()
        def both(problem, *, report):
            yield problem.start


LOOP = """
import bilevel

@bilevel.method()
def loop(problem, *, report):
    for x in bilevel.methods()["fbi_pg"](problem):
        {fault}
        report(x)
"""


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ("pass", "inner error"),
        ("x = x + 10", "outside the domain"),
        ("problem.domain.radius /= 2", "changes its inputs, at problem.domain.radius"),
    ],
)
def test_it_is_checked_and_stored_like_any_other(tmp_path, monkeypatch, fault, said):
    monkeypatch.chdir(tmp_path)
    Path("baselines").mkdir()
    Path("baselines/loop.py").write_text(LOOP.format(fault=fault))
    finding = next(check("loop"))
    assert (finding.passed, said in finding.explanation) == (fault == "pass", True)
    if finding.passed:
        run = attempt(PROBLEM, "loop", {}, {"inner_calls": 20}, 120)
        assert run.x.tolist() == B.solve(PROBLEM, "fbi_pg", 20).x.tolist()
