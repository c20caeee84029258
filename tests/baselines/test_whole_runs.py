"""Whole runs: convergence to CVXPY's solution, budgets, and degenerate problems."""

from functools import cache

import cvxpy as cp
import numpy as np
import pytest
from small_instances import SIZE, START, A, b, instance, minimiser, solution

from bilevel import (
    L1,
    Ball,
    ElasticNet,
    Function,
    Hinge,
    LeastSquares,
    NonNegative,
    Problem,
    SquaredNorm,
    methods,
    natural_weight,
    solve,
)
from bilevel.running.tuning import grid

BY_PROX = ["bi_sg", "fbi_pg", "fast_diagonal", "adabim", "r_apm", "pb_apg"]
ALL = [*BY_PROX, "helou_simoes", "agm_bio", "fc_bio", "ir_cg", "inner_only"]


@cache
def best_value(outer, domain):
    return instance(outer, domain).outer(solution(outer, domain))


def assert_solves(name, outer, domain, calls, **parameters):
    """The inner gap is below 1e-4 of the first, and φ is within 2% of its optimum."""
    problem = instance(outer, domain)
    result = solve(problem, name, inner_calls=calls, **parameters)
    assert result.status == "finished"
    assert problem.inner(result.x) <= 1e-4 * problem.inner(problem.start)
    assert problem.outer(result.x) == pytest.approx(best_value(outer, domain), rel=0.02)


@pytest.mark.parametrize("domain", ["ball", "box", "orthant", "simplex"])
@pytest.mark.parametrize("outer", ["l1", "net", "quadratic"])
@pytest.mark.parametrize("name", BY_PROX)
def test_proximal_methods_converge(name, outer, domain):
    assert_solves(name, outer, domain, 3000)


@pytest.mark.parametrize("domain", ["ball", "box", "simplex"])
@pytest.mark.parametrize(
    ("name", "calls", "parameters"),
    [("agm_bio", 5000, {}), ("fc_bio", 5000, {}), ("ir_cg", 20_000, {})],
)
def test_smooth_methods_converge(name, calls, parameters, domain):
    assert_solves(name, "quadratic", domain, calls, **parameters)


@pytest.mark.parametrize("outer", ["l1", "net"])
def test_helou_simoes_converges(outer):
    assert_solves("helou_simoes", outer, "ball", 30_000)


@pytest.mark.parametrize("domain", ["ball", "box"])
@pytest.mark.parametrize("outer", ["l1", "net"])
def test_nonsmooth_fc_bio_keeps_its_promise(outer, domain):
    """η is within ε of its optimum, and φ at most ε/w above its own. φ may lie well below."""
    problem = instance(outer, domain)
    x = solve(problem, "fc_bio", inner_calls=10_000, tolerance=0.01).x
    epsilon = 0.01 * problem.inner(problem.start)
    assert problem.inner(x) <= epsilon
    assert problem.outer(x) <= best_value(outer, domain) + epsilon / natural_weight(problem)


@pytest.mark.parametrize("outer", ["l1", "net", "quadratic"])
@pytest.mark.parametrize("domain", ["ball", "box", "orthant"])
def test_these_problems_defeat_the_control(outer, domain):
    problem = instance(outer, domain)
    x = solve(problem, "inner_only", 500).x
    assert problem.inner(x) < 1e-8
    assert problem.outer(x) > 1.1 * best_value(outer, domain)


def test_the_control_minimises_a_hinge_loss():
    labels = np.array([1, -1, 1])
    problem = Problem(Hinge(A / 10, labels), L1(), Ball(1), start=START)
    best = minimiser(lambda x: cp.sum(cp.pos(1 - cp.multiply(labels, A @ x / 10))), "ball")
    found = solve(problem, "inner_only", 1000).x
    assert problem.inner(found) == pytest.approx(problem.inner(best), rel=1e-3)


@pytest.mark.parametrize("name", ALL)
def test_a_budget_is_used_to_its_end(name):
    problem = instance("quadratic", "ball")
    for calls in 1, 2, 3, 4, 7, 40, 101:
        result = solve(problem, name, inner_calls=calls)
        assert result.status == "finished"
        if calls > 4:
            assert calls - 1 <= result.trace.inner_calls.iloc[-1] <= calls


@pytest.mark.parametrize("name", ["r_apm", "pb_apg", "agm_bio", "fc_bio"])
def test_a_plan_fits_its_budget(name):
    problem, horizon = instance("quadratic", "ball"), int(100 / methods()[name].calls_per_iteration)
    limited = solve(problem, name, inner_calls=100)
    assert limited.iterations == horizon
    assert np.array_equal(limited.x, solve(problem, name, horizon).x)


@pytest.mark.parametrize(
    ("name", "outer"), [*((name, SquaredNorm()) for name in ALL), ("fc_bio", ElasticNet())]
)
def test_no_point_is_evaluated_twice(name, outer):
    seen, squares = [], LeastSquares(A, b)

    def gradient(x):
        seen.append(x.tobytes())
        return squares.gradient(x)

    inner = Function(squares, gradient, smoothness=squares.smoothness)
    problem = Problem(inner, outer, Ball(5), start=START)
    seen.clear()
    result = solve(problem, name, 60)
    assert len(set(seen)) == result.trace.inner_calls.iloc[-1]


@pytest.mark.parametrize("name", ALL)
def test_a_start_that_solves_the_problem_is_kept(name):
    problem = Problem(LeastSquares(A, 0 * b), SquaredNorm(), Ball(1))
    result = solve(problem, name, inner_calls=200)
    assert result.status == "finished"
    assert result.x == pytest.approx(np.zeros(SIZE))


@pytest.mark.parametrize("name", ["agm_bio", "fc_bio"])
def test_a_start_that_minimises_only_the_inner_function_is_left(name):
    problem = instance("quadratic", "ball")
    start = solve(problem, "inner_only", 2000).x
    problem = Problem(problem.inner, problem.outer, problem.domain, start=start)
    x = solve(problem, name, inner_calls=5000).x
    assert problem.outer(x) == pytest.approx(best_value("quadratic", "ball"), rel=0.1)


@pytest.mark.parametrize("domain", [Ball(0.1), NonNegative()])
@pytest.mark.parametrize("name", ["adabim", "agm_bio"])
def test_a_unique_minimiser_on_the_boundary_is_held(name, domain):
    target = np.array([3.0, -4.0, 1.0])
    problem = Problem(LeastSquares(np.eye(3), target), SquaredNorm(), domain)
    x = solve(problem, name, inner_calls=3000).x
    assert x == pytest.approx(domain.project(target), rel=0.01, abs=1e-6)


@pytest.mark.parametrize("name", ALL)
def test_every_tuning_trial_runs(name):
    problem = instance("quadratic", "box")
    for parameters in grid(methods()[name].tune, 9, problem):
        assert solve(problem, name, inner_calls=50, **parameters).status == "finished"
