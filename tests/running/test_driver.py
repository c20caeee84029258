import io
import subprocess
import sys
from itertools import count

import numpy as np
import pytest

import bilevel
from bilevel import Ball, Function, LeastSquares, Problem, SquaredNorm, Step, method, solve


@pytest.fixture
def problem():
    return Problem(LeastSquares(np.eye(4)[:, :2], np.ones(4)), SquaredNorm())


@pytest.fixture
def clock(monkeypatch):
    """A clock that moves only when a test moves it."""
    now = [0.0]
    monkeypatch.setattr("bilevel.running.recorder.perf_counter", lambda: now[0])
    return now


@method()
def counting(problem, *, averaged: bool = False):
    """Yields (k, k), always in the same array, for three oracle calls an iteration."""
    x = problem.start
    for k in count(1):
        x += 1
        problem.inner(x), problem.inner.gradient(x), problem.inner.value_and_gradient(x)
        problem.outer.gradient(x)
        yield Step(x, weight=k, diagnostics={"square": k * k}) if averaged else x


def test_the_trace_is_geometric_and_ends_with_the_last_iteration(problem):
    trace = solve(problem, counting, 20_011).trace
    assert list(trace) == ["iteration", "seconds", "inner_calls", "outer_calls", "inner", "outer"]
    assert trace["iteration"].iloc[[0, 1, -1]].tolist() == [1, 2, 20_011]
    assert len(trace) < 200
    assert (trace["outer"] == trace["iteration"] ** 2).all()
    assert (trace["inner_calls"] == 3 * trace["iteration"]).all()
    assert (trace["outer_calls"] == trace["iteration"]).all()
    assert not problem.start.any()


def test_weighted_steps_report_their_mean(problem):
    result = solve(problem, counting, 100, averaged=True)
    assert result.x == pytest.approx([(2 * 100 + 1) / 3] * 2)
    assert result.last.tolist() == [100, 100]
    assert result.trace["square"].iloc[-1] == 100**2
    assert result.status == "finished"


def test_a_budget_of_calls_is_never_exceeded(problem):
    result = solve(problem, counting, inner_calls=101)
    assert (result.iterations, result.x[0], result.last[0]) == (33, 33, 33)
    assert result.trace["inner_calls"].max() <= 101


def test_the_horizon_follows_the_budget(problem):
    @method(calls_per_iteration=2)
    def telling(problem, *, horizon):
        yield problem.start + horizon

    assert solve(problem, telling, 70).x[0] == 70
    assert solve(problem, telling, inner_calls=50).x[0] == 25
    assert solve(problem, telling, 10, inner_calls=50).x[0] == 10


def test_a_block_costs_its_share(problem):
    @method()
    def incremental(problem):
        for block in problem.inner.blocks(3):
            block.gradient(problem.start)
            yield problem.start

    assert solve(problem, incremental).trace["inner_calls"].tolist() == [0.25, 0.5, 1]


def test_the_clock_stops_for_the_trace(clock):
    def slow_metric(x):
        clock[0] += 1000
        return 0.0

    @method()
    def ticking(problem):
        assert not problem.metrics
        while True:
            clock[0] += 1
            yield problem.start

    problem = Problem(SquaredNorm(), SquaredNorm(), start=[1], metrics={"slow": slow_metric})
    result = solve(problem, ticking, seconds=250)
    assert (result.status, result.iterations) == ("time_limit", 250)
    assert (result.trace["seconds"] == result.trace["iteration"]).all()


@pytest.mark.parametrize("poison", [np.nan, np.inf])
@pytest.mark.parametrize("weight", [None, 1.0])
def test_divergence_keeps_the_last_finite_point(problem, poison, weight):
    @method()
    def exploding(problem):
        x = problem.start + 1
        yield from [Step(x, weight)] * 77
        x[0] = poison
        yield Step(x, weight)

    result = solve(problem, exploding)
    assert (result.status, result.iterations) == ("diverged", 77)
    assert result.x.tolist() == result.last.tolist() == [1, 1]


@pytest.mark.parametrize("name", ["algorithm3", "algorithm4", "solodov"])
def test_a_line_search_on_nan_ends(name):
    broken = Function(lambda x: np.nan if x.any() else 0.0, np.ones_like, differentiable=True)
    assert solve(Problem(broken, SquaredNorm(), start=[0]), name, 5).status == "diverged"


def test_a_point_outside_the_domain_is_flagged():
    @method()
    def straying(problem):
        yield from (problem.start + 1.001, problem.start)

    problem = Problem(SquaredNorm(), SquaredNorm(), Ball(1), start=[0])
    assert solve(problem, straying).status == "infeasible"


def test_a_wrong_shape_is_explained(problem):
    @method()
    def column(problem):
        yield problem.start[:, None]

    with pytest.raises(bilevel.InputError, match=r"shape \(2,\), not \(2, 1\)"):
        solve(problem, column)


@pytest.mark.parametrize("terminal", [True, False])
def test_the_bar_shows_on_terminals_only(problem, monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)  # Another test may import it.
    solve(problem, counting, 10)
    assert ("counting:" in stream.getvalue()) == terminal


def test_importing_the_package_loads_only_numpy_and_scipy():
    code = "import sys, bilevel; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = {"pandas", "matplotlib", "snakemake", "numba", "pyarrow", "sklearn", "yaml", "tqdm"}
    assert "scipy" in loaded
    assert not loaded & {*heavy, "baselines", "paper_figures"}
