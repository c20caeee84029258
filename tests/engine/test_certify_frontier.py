"""The frontier against closed forms, and what is said when it cannot be certified."""

import math

import numpy as np
import pytest

from bilevel import (
    L1,
    Ball,
    Function,
    InputError,
    L1Ball,
    LeastSquares,
    Logistic,
    Problem,
    Simplex,
    SquaredNorm,
    load_problem,
)
from bilevel.engine import certify
from bilevel.engine.path import sweep

SHARES = np.geomspace(1e-6, 0.5, 200)


def widest(reference, shares=SHARES):
    gaps = shares * (reference.start[0] - reference.inner.upper)
    lower, upper = np.array([reference.frontier(gap) for gap in gaps]).T
    assert (lower <= upper).all()
    return ((upper - lower) / lower).max()


@pytest.fixture(scope="module")
def plane():
    """η = (3x + 4y − 10)²/2 + 1/2, so that Φ(gap) = (10 − √(2·gap))²/50 up to a gap of 50."""
    return certify(Problem(LeastSquares([[3, 4], [0, 0]], [10, 1]), SquaredNorm(), Ball(5)))


def test_a_closed_form_is_bracketed_at_every_gap(plane):
    for gap in 0, 1e-300, *np.geomspace(1e-14, 1e3, 500), 1e300:
        lower, upper = plane.frontier(gap)
        assert lower <= max(10 - math.sqrt(2 * gap), 0) ** 2 / 50 <= upper < math.inf
    assert widest(plane) <= 1e-3
    assert widest(plane, np.geomspace(1e-8, 0.99, 100)) <= 0.1
    assert plane.outer == pytest.approx((2, 2), rel=1e-6)
    assert plane.start == (50.5, 0)
    assert plane.note == ""


def test_the_excess_of_a_point(plane):
    # (2, 0) has η = 8.5 and φ = 2, where the frontier is at 0.72.
    lower, upper = plane.excess(8.5, 2.0)
    assert lower <= 2 - 0.72 <= upper <= lower + 1e-3
    assert plane.excess(8.5, 0.72).lower == 0
    assert plane.excess(8.5, 0.5).upper < 0
    assert np.isnan(plane.excess(math.inf, 1.0)).all()


@pytest.mark.parametrize("gap", [-1e-9, math.nan, "1"])
def test_a_bad_gap_is_refused(plane, gap):
    with pytest.raises(InputError, match="gap"):
        plane.frontier(gap)


def test_the_outer_optimum_on_the_rim_of_the_ball():
    reference = certify(Problem(LeastSquares([[3, 4]], [10]), L1(), Ball(1)))
    assert reference.outer.lower <= 1.4 <= reference.outer.upper <= reference.outer.lower + 1e-4


@pytest.mark.parametrize(("domain", "value"), [(Simplex(), 1.0), (L1Ball(0.5), 0.5)])
def test_a_norm_that_the_domain_fixes(domain, value):
    random = np.random.default_rng(0)
    inner = LeastSquares(random.standard_normal((40, 200)), 10 * random.standard_normal(40))
    reference = certify(Problem(inner, L1(), domain, start=random.standard_normal(200)))
    assert value - 1e-5 <= reference.outer.lower <= value
    assert reference.note == ""


def test_a_start_that_solves_the_inner_problem():
    reference = certify(Problem(LeastSquares([[1, 1]], [2]), SquaredNorm(), start=[2, 0]))
    lower, upper = reference.frontier(0.5)
    assert lower <= 0.25 <= upper <= 1.01 * lower


def test_a_start_that_solves_both():
    reference = certify(Problem(LeastSquares([[1, 1]], [0]), SquaredNorm()))
    assert reference.inner == reference.frontier(1) == (0, 0)
    assert reference.note == ""


@pytest.mark.parametrize(
    ("name", "size", "width"),
    [("phillips-ball", 1000, 1e-3), ("baart-ball", 200, 1e-3), ("foxgood-orthant", 200, 1e-2)],
)
def test_the_inverse_problems(name, size, width):
    reference = certify(load_problem(name, n=size))
    assert widest(reference) <= width
    assert reference.note == ""


def test_text():
    problem = load_problem("imdb-hinge", n=500)
    hinge = certify(problem)
    assert hinge.inner == (0, 0)
    assert hinge.outer.upper <= 1.01 * hinge.outer.lower
    loss = Logistic(problem.inner.A, problem.inner.y)
    logistic = certify(Problem(loss, problem.outer, problem.domain))
    assert 0 < logistic.inner.upper - logistic.inner.lower <= 1e-8 * logistic.inner.lower
    assert max(widest(hinge), widest(logistic)) <= 1e-2


def test_a_long_sweep_spends_fewer_multipliers_and_keeps_its_promise(monkeypatch):
    problem = load_problem("baart-orthant", n=40)
    monkeypatch.setattr(sweep, "SLOW_SOLVE", -1)  # As if every solve were dear.
    lines = len(certify(problem).curve.lines)
    monkeypatch.setattr(sweep, "LONG", -1)
    reference = certify(problem)
    assert len(reference.curve.lines) < 0.9 * lines
    assert widest(reference) <= 1e-2


def test_results_repeat():
    first, second = (certify(load_problem("baart-orthant", n=40)) for _ in range(2))
    assert [first.frontier(gap) for gap in SHARES] == [second.frontier(gap) for gap in SHARES]


def shifted_square(sign=1):
    return Function(lambda x: (x[0] - 1) ** 2 / 2 - 3, lambda x: [sign * (x[0] - 1), 0])


def test_a_users_function_on_a_bounded_domain():
    reference = certify(Problem(shifted_square(), SquaredNorm(), Ball(2), start=[0, 1]))
    assert reference.inner.lower <= -3 <= reference.inner.upper <= reference.inner.lower + 1e-7
    lower, upper = reference.frontier(0.02)
    assert lower <= 0.32 <= upper <= 1.01 * lower


def test_a_users_function_with_no_minimum():
    reference = certify(Problem(Function(sum, np.ones_like), SquaredNorm(), start=[0, 1]))
    assert reference.inner.lower == -math.inf
    assert reference.frontier(1).upper == math.inf
    assert "No lower bound on the inner optimum" in reference.note


def test_a_users_outer_function_with_no_minimum():
    reference = certify(Problem(LeastSquares([[1, 0]], [1]), Function(sum, np.ones_like)))
    assert reference.frontier(0.1).lower == -math.inf
    assert "No lower bound on the frontier" in reference.note


def test_a_function_that_is_not_convex_is_noticed():
    cap = Function(lambda x: -float(x @ x) - x[0], lambda x: -2 * x - [1, 0])
    reference = certify(Problem(cap, SquaredNorm(), Ball(3), start=[0, 1]))
    assert reference.inner.lower == -math.inf
    assert reference.note


def test_a_far_end_that_cannot_be_resolved_does_not_drive_the_multiplier_to_zero():

    centre = np.array([1.0, 0.0, 3.0])
    distance = Function(
        lambda x: (x - centre) @ (x - centre) / 2,
        lambda x: x - centre,
        smoothness=1,
        strong_convexity=1,
    )
    reference = certify(Problem(LeastSquares([[1, 1, 0]], [2]), distance, Ball(10)))
    lower, upper = reference.frontier(0.02)  # Then x₁ + x₂ is 1.8, against the centre's 1.
    assert lower <= 0.8**2 / 4 <= upper <= 1.01 * lower
