"""`ir_fscg`, `linearized_bregman`, `extragradient` and the local step, against their theory."""

from itertools import islice

import cvxpy as cp
import numpy as np
import pytest
from small_instances import DOMAINS, SIZE, START, A, b, instance, minimiser, solution

import bilevel as B

METHODS = B.methods()


def test_linearized_bregman_is_gradient_ascent_on_the_dual():
    problem = B.Problem(B.LeastSquares(A, b), B.ElasticNet(0.3, 2))
    u, step = np.zeros(len(b)), 1.99 * 2 / np.linalg.norm(A, 2) ** 2

    def primal(u):
        return np.sign(u @ A) * (np.abs(u @ A) - 0.3).clip(0) / 2

    for found in islice(METHODS["linearized_bregman"](problem), 30):
        u = u + step * (b - A @ primal(u))
        assert found == pytest.approx(primal(u), abs=1e-9)


@pytest.mark.parametrize("accelerated", [False, True])
@pytest.mark.parametrize(
    ("outer", "domain"), [("net", "reals"), ("net", "box"), ("quadratic", "ball")]
)
def test_linearized_bregman_reaches_the_solution_itself(outer, domain, accelerated):
    x = B.solve(instance(outer, domain), "linearized_bregman", 1500, accelerated=accelerated).x
    assert x == pytest.approx(solution(outer, domain), abs=1e-4)


def test_with_l1_its_added_square_changes_nothing_once_alpha_is_large():
    problem, x = instance("l1", "reals"), solution("l1", "reals")
    short, long = (
        B.solve(problem, "linearized_bregman", 3000, accelerated=True, reach=reach)
        for reach in (0.01, 100)
    )
    assert long.x == pytest.approx(x, abs=1e-5)
    assert problem.outer(short.x) > 1.01 * problem.outer(x)
    assert long.outside_theory == ("a strongly convex outer function",)


def test_momentum_pays_on_an_ill_conditioned_dual():
    problem = B.load_problem("underdetermined-elastic", options={"rows": 50, "condition": 30})
    plain, quick = (
        problem.inner(B.solve(problem, "linearized_bregman", 300, accelerated=each).x)
        for each in (False, True)
    )
    assert quick < plain / 100


def test_extragradient_takes_korpelevichs_two_steps():
    problem, x = instance("l1", "reals"), START
    step, factor = 0.99 / np.linalg.norm(A, 2) ** 2, 0.1 * B.natural_weight(problem)
    for k, found in enumerate(islice(METHODS["extragradient"](problem), 30)):
        threshold = step * factor / np.sqrt(k + 2)
        y = B.L1().prox(x - step * A.T @ (A @ x - b), threshold)
        x = B.L1().prox(x - step * A.T @ (A @ y - b), threshold)
        assert found == pytest.approx(x, abs=1e-9)
    assert B.solve(problem, "extragradient", 30).trace["inner_calls"].iloc[-1] == 60


LABELS = np.array([1, -1, 1.0])
TRIPLED, TARGETS = np.vstack([A, A, A]), np.concatenate([b, b, b + 1])


@pytest.mark.parametrize(
    ("inner", "twin"),
    [
        (B.Hinge(A, LABELS), lambda x: cp.sum(cp.pos(1 - cp.multiply(LABELS, A @ x)))),
        (B.L1().of(TRIPLED, TARGETS), lambda x: cp.norm1(TRIPLED @ x - TARGETS)),
    ],
)
@pytest.mark.parametrize("outer", [B.SquaredNorm(), B.TotalVariation((SIZE,)) + B.SquaredNorm()])
def test_extragradient_solves_a_nonsmooth_inner_level(inner, twin, outer):
    problem = B.Problem(inner, outer, DOMAINS["box"][0], start=START)
    result, exact = B.solve(problem, "extragradient", 4000), B.minimize(problem)
    assert exact.inner == pytest.approx(inner(minimiser(twin, "box")), abs=1e-6)
    assert result.x == pytest.approx(exact.x, abs=2e-2)
    assert result.trace["inner_calls"].iloc[-1] == 8000


def test_ir_fscg_counts_whole_gradients_and_blocks():
    problem = B.Problem(B.LeastSquares(TRIPLED, TARGETS), B.SquaredNorm(), B.Ball(3))
    # Nine terms: a whole gradient every three steps, and two gradients of a third in between.
    calls = B.solve(problem, "ir_fscg", 30).trace["inner_calls"].iloc[-1]
    assert calls == pytest.approx(10 * (1 + 2 * 2 / 3))


def test_ir_fscg_has_its_rate_at_both_levels():
    problem = B.load_problem("rank-deficient-box", n=30, options={"rows": 100, "rank": 5})
    exact, horizons = B.minimize(problem), np.array([300, 3000, 30_000])
    points = [B.solve(problem, "ir_fscg", T).x for T in horizons]
    for level, least in (problem.inner, exact.inner), (problem.outer, exact.outer):
        products = (np.array([level(x) for x in points]) - least) * np.sqrt(horizons)
        assert products[-1] <= max(1.5 * products[0], 0)
    assert np.linalg.norm(points[-1] - exact.x) < np.linalg.norm(points[0] - exact.x) / 2


@pytest.mark.parametrize("name", ["fbi_pg", "fast_diagonal", "bregman"])
def test_the_local_step_converges_and_saves_calls_where_the_curvature_falls(name):
    problem = B.load_problem("breast-cancer-norm")
    least = B.certify(problem).inner.lower
    fixed, local = (  # With a small weight the gap is the step's doing, and not the pull of φ.
        problem.inner(B.solve(problem, name, 300, weight=1e-2, local_step=each).x) - least
        for each in (False, True)
    )
    assert local < fixed / 3
    x = B.solve(instance("net", "box"), name, 3000, local_step=True).x
    assert x == pytest.approx(solution("net", "box"), abs=2e-2)


def test_the_safeguard_ends_at_the_step_that_theory_allows():
    steps = B.LocalSteps(instance("net", "reals"))
    most, steps.curvature = steps.curvature, 1e-6 * steps.curvature
    acted = 0
    assert not steps.blows_up(1.0)
    while steps.blows_up(1e3):
        acted += 1
        steps.inner_gradient(START), steps.inner_gradient(START)
    assert (steps.curvature, acted) == (most, 10)  # 4¹⁰ is the first power above 10⁶.
