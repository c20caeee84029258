"""All methods are timed and admitted by one rule, and a mean's last iterate can be traced."""

import numpy as np
import pytest

import bilevel
from bilevel import LeastSquares, Problem, Quadratic, SquaredNorm
from bilevel.plots_tables.outcomes import Outcome
from bilevel.plots_tables.remarks import caveats
from bilevel.running import metering, recorder
from bilevel.running.attempt import run_of

A, b = np.random.default_rng(0).standard_normal((6, 10)), np.ones(6)


@pytest.fixture
def clock(monkeypatch):
    """Time passes only where a test says so."""
    now = [0.0]
    for module in metering, recorder:
        monkeypatch.setattr(module, "perf_counter", lambda: now[0])
    return now


def test_splitting_the_data_is_off_the_clock_once(clock):
    class Slow(LeastSquares):
        def blocks(self, count):
            clock[0] += 1
            return super().blocks(count)

    @bilevel.method()
    def again_and_again(problem):
        while True:
            yield problem.start + 0 * problem.inner.blocks(3)[0].gradient(problem.start)

    problem = Problem(Slow(A, b), SquaredNorm())
    trace = bilevel.solve(problem, "ir_ig", 3, blocks=3).trace
    assert (clock[0], trace["seconds"].max(), trace["inner_calls"].iloc[-1]) == (1, 0, 3)
    assert bilevel.solve(problem, again_and_again, 3).trace["seconds"].tolist() == [0, 1, 2]


def test_factoring_the_outer_function_is_off_the_clock_and_its_solves_are_not(clock):
    class Slow(Quadratic):
        def solve_hessian(self, v):
            clock[0] += 1 if clock[0] else 1000
            return super().solve_hessian(v)

    trace = bilevel.solve(
        Problem(LeastSquares(A, b), Slow(np.diag(np.arange(1.0, 11)))), "mng", 5
    ).trace
    assert clock[0] > 1000
    assert trace["seconds"].tolist() == [2, 3, 4, 5, 6]  # One solve first, and one an iteration.


@pytest.mark.parametrize("method", ["algorithm1", "a_irg", "ir_ig"])
def test_what_can_run_runs_and_is_marked_outside_its_theory(method):
    inner = LeastSquares(A / 5, b)
    free = bilevel.solve(Problem(inner, SquaredNorm(), bilevel.NonNegative()), method, 500)
    boxed = bilevel.solve(Problem(inner, SquaredNorm(), bilevel.Box(0, 1e3)), method, 500)
    assert (free.status, free.outside_theory) == ("finished", ("a bounded domain",))
    assert boxed.outside_theory == ()
    assert free.x == pytest.approx(boxed.x)


def outcome(problem, method, **metadata):
    metadata |= {"parameters": {}, "budget": {"iterations": 200}}
    run = run_of(problem, bilevel.methods()[method], metadata, progress=False)
    record = {"problem": "mine", "name": method, "method": method}
    return Outcome(record, method, 0, run, bilevel.certify(problem))


def test_a_table_says_who_is_outside_their_theory():
    problem = Problem(LeastSquares(A, b), bilevel.L1(), bilevel.Ball(5))
    notes = caveats([outcome(problem, name) for name in ("a_irg", "ir_ig")])
    assert notes == ["Outside their theory, which assumes a strongly convex outer function: ir_ig."]


def test_the_last_iterate_is_traced_beside_the_mean():
    problem = Problem(
        LeastSquares(A / 5, b), SquaredNorm(), bilevel.Ball(5), metrics={"sum": np.sum}
    )
    mean = outcome(problem, "algorithm2", with_last=True)
    last, x = mean.last_iterate.final, bilevel.solve(problem, "algorithm2", 200).last
    assert (last["inner"], last["outer"], last["sum"]) == (
        problem.inner(x),
        problem.outer(x),
        x.sum(),
    )
    assert last["inner"] != mean.final["inner"]
    assert outcome(problem, "algorithm2").last_iterate is None


def test_algorithm_1_with_its_theorems_steps_depends_on_the_units_of_the_inner_function():
    """The explanation in docs/paper-results.md, in small."""
    inner = LeastSquares(A / 5, b)
    plain, summed = (
        bilevel.solve(Problem(k * inner, SquaredNorm()), "algorithm1", 1000) for k in (1, 1e4)
    )
    assert (plain.status, summed.status) == ("finished", "diverged")
    assert inner(plain.x) < inner(np.zeros(10)) / 5
