import numpy as np
import pytest

from bilevel import Ball, Function, LeastSquares, Problem, Simplex, SquaredNorm, certify
from bilevel.engine import Reference
from bilevel.engine.certification import certify_sharply
from bilevel.engine.proof.frontier import Bracket, Frontier
from bilevel.league.yardstick import SOLVED_START, Yardstick, sharpness


@pytest.fixture(scope="module")
def yardstick():
    """η = (x₁ − 1)²/2 and φ = ‖x‖²/2, so Φ(ε) = (1 − √(2ε))²/2, and the starting gap is 2."""
    problem = Problem(LeastSquares([[1, 0]], [1]), SquaredNorm(), Ball(5), start=[-1, 2])
    return Yardstick(certify(problem))


def trace(*points):
    x = np.array(points, dtype=float)
    inner, outer = (x[:, 0] - 1) ** 2 / 2, (x**2).sum(axis=1) / 2
    return {"inner": inner, "outer": outer, "inner_calls": 10 * np.arange(1, len(x) + 1)}


def test_the_scale_and_the_excess_follow_the_closed_form(yardstick):
    scale = (1 - np.sqrt(2 * 2e-4)) ** 2 / 2
    assert (yardstick.start_gap, yardstick.scale) == pytest.approx((2, scale), rel=1e-2)
    assert yardstick.excesses(trace([0.9, 0.5])) == pytest.approx([0.5**2 / 0.9**2], abs=0.015)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_a_pass_is_within_the_margin_of_the_least_possible_at_every_tolerance(tolerance):
    # From this start the frontier at the loosest tolerance is 50 times lower than at the tightest.
    problem = Problem(LeastSquares([[1, 0]], [1]), SquaredNorm(), Ball(20), start=[-7.6, 2])
    sharp = Yardstick(certify_sharply(problem, sharpness([1e-2, 1e-6], 0.01)))
    first = 1 - np.sqrt(tolerance) * 8.6 * np.linspace(0.75, 0.99, 30)  # Φ is first²/2 there.
    for above, verdict in (0.0049, True), (0.0101, False):
        points = trace(*zip(first, first * np.sqrt(above), strict=True))
        assert {*sharp.solves(points, tolerance, 0.01)} == {verdict}


def test_the_closest_point_needs_the_least_widening_of_both_tests(yardstick):
    points = trace([0.5, 0], [0.99, 0.2], [1, 1], [0.9, 0])
    assert yardstick.closest(points, 1e-6, 0.01) == pytest.approx((2.5e-5, 0.041), rel=0.15)
    assert yardstick.closest(points, 1e-3, 0.01)[0] == pytest.approx(2.5e-3)


def test_a_point_must_pass_at_both_levels(yardstick):
    points = trace([0.999, 0.05], [0.9, 0], [0.999, 0.2], [1, 2], [0, 0])
    assert yardstick.solves(points, 1e-6, 0.01).tolist() == [True, False, False, False, False]
    assert yardstick.solves(points, 1e-2, 0.01).tolist() == [True, True, False, False, False]
    assert yardstick.solves(points, 1e-6, 0.1).tolist() == [True, False, True, False, False]


def test_the_customary_criterion_lets_a_point_off_the_frontier_pass(yardstick):
    point = trace([0.9, 0.4])
    assert yardstick.solves_customarily(point, 1e-2).all()
    assert not yardstick.solves(point, 1e-2, 0.01).any()


def test_an_exact_inner_solution_is_no_free_pass():
    # On the simplex there is no upper bound on φ*, so the bound is infinite at a gap of 0.
    problem = Problem(LeastSquares([[1, 0, 0]], [0]), SquaredNorm(), Simplex(), start=[1, 0, 0])
    exact_but_lopsided = {"inner": [0.0], "outer": [0.5]}
    assert not Yardstick(certify(problem)).solves(exact_but_lopsided, 1e-2, 0.01).any()


def test_runs_are_ordered_by_accuracy_within_the_margin_and_then_by_speed(yardstick):
    quick, slow, coarse, astray = (
        yardstick.merit(each, 1e-6, 0.01)
        for each in (
            trace([0.9995, 0]),
            trace([0, 0], [1, 0]),
            trace([0.9, 0], [1, 1]),
            trace([1, 1]),
        )
    )
    assert quick < slow < coarse < astray


def test_without_a_certificate_there_is_no_yardstick():
    unknown = Function(lambda x: np.exp(x[0]) - 3, np.exp)
    assert not Yardstick(certify(Problem(unknown, SquaredNorm(), start=[1]))).usable


@pytest.fixture(scope="module")
def loose():
    """The same problem, with nothing but a poor point at gap 0 to the left of the gap 2e-4."""
    x = np.array([0, 0.5, 0.9, 0.98])
    points = [(0.0, 2.5), *sorted(zip((x - 1) ** 2 / 2, x**2 / 2, strict=True))]
    lines = [(m, m / (1 + m) / 2) for m in (0, 1, 9, 49, 999)]  # The least φ + mη.
    frontier = Frontier().joined(lines, points)
    return Yardstick(Reference(Bracket(0.0, 0.0), (2.0, 2.5), lambda: (frontier, "")))


def test_a_loose_bracket_passes_no_point_that_is_far_above_the_frontier(loose):
    near, far, beyond = trace([0.999, 0.01]), trace([0.999, 1.5]), trace([0.999, 3])
    assert [loose.solves(each, 1e-6, 0.01)[0] for each in (near, far, beyond)] == [1, 0, 0]
    assert [loose.decides(each, 1e-6, 0.01) for each in (near, far, beyond)] == [1, 0, 1]
    assert loose.width(1e-4) < 0.005
    assert loose.decides(far, 1e-4, 0.01)


@pytest.mark.parametrize("residual", [0, 1])
def test_a_start_that_solves_the_inner_level_to_rounding_is_named(residual):
    A = np.array([[1, 0.3, 0.7], [0.2, 0.9, 0.1], [1.2, 1.2, 0.8]])
    b = A @ [0.3, 0.7, 0.1] + residual * np.array([1, 1, -1])
    fit = np.linalg.lstsq(A, b)[0] + np.linalg.svd(A)[2][-1]
    for start, obstacle in (fit, SOLVED_START), (fit + 1e-3, ""):
        reference = certify(Problem(LeastSquares(A, b), SquaredNorm(), start=start))
        assert Yardstick(reference).obstacle == obstacle


def test_a_leagues_reference_is_within_half_the_margin():
    problem = Problem(LeastSquares([[1, 0]], [1]), SquaredNorm(), Simplex(), start=[0, 1])
    sharp = Yardstick(certify_sharply(problem, sharpness([1e-2, 1e-6], 1e-3)))
    assert max(map(sharp.width, np.geomspace(1e-6, 1e-2, 50))) <= 5e-4
    assert max(map(Yardstick(certify(problem)).width, np.geomspace(1e-6, 1e-2, 50))) > 5e-4
