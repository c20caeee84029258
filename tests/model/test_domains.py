import cvxpy as cp
import numpy as np
import pytest

from bilevel import Ball, Box, L1Ball, NonNegative, NuclearBall, Reals, Simplex

UPPER = np.linspace(0, 1, 6)
DOMAINS = {
    "ball": (Ball(2), lambda y: [cp.norm2(y) <= 2]),
    "box": (Box(-0.5, UPPER), lambda y: [y >= -0.5, y <= UPPER]),
    "simplex": (Simplex(), lambda y: [y >= 0, cp.sum(y) == 1]),
    "l1ball": (L1Ball(1.5), lambda y: [cp.norm1(y) <= 1.5]),
    "orthant": (NonNegative(), lambda y: [y >= 0]),
    "reals": (Reals(), lambda y: []),
}


@pytest.mark.parametrize("name", DOMAINS)
@pytest.mark.parametrize("scale", [0.05, 3])
def test_projection_and_linear_minimiser_agree_with_a_solver(name, scale):
    domain, constraints = DOMAINS[name]
    x = scale * np.random.default_rng(0).standard_normal(6)
    x.flags.writeable = False
    y = cp.Variable(6)
    cp.Problem(cp.Minimize(cp.sum_squares(y - x)), constraints(y)).solve(solver="CLARABEL")
    assert domain.project(x) == pytest.approx(y.value, abs=2e-4)
    if domain.bounded:
        least = cp.Problem(cp.Minimize(x @ y), constraints(y)).solve(solver="CLARABEL")
        assert x @ domain.minimize_linear(x) == pytest.approx(least, abs=1e-6)
        span = np.linalg.norm(domain.minimize_linear(x) - domain.minimize_linear(-x))
        assert span <= domain.diameter(6) + 1e-12


def test_huge_points_land_where_they_should():
    with np.errstate(over="ignore"):
        assert Ball(5).project([3e200, 4e200]) == pytest.approx([3, 4])
    assert Simplex().project([1e17, 1e17, 0]) == pytest.approx([0.5, 0.5, 0])


def test_the_nuclear_balls_linear_minimiser_where_all_singular_values_tie():
    random = np.random.default_rng(0)
    for _ in range(300):  # LAPACK loses the largest in about one of twenty.
        slope = np.linalg.qr(random.standard_normal((41, 40)))[0].ravel()
        assert NuclearBall((41, 40), 2).minimize_linear(slope) @ slope == pytest.approx(-2)


def test_the_nuclear_ball_survives_an_svd_that_does_not_converge(monkeypatch):
    def fail(*arguments, **options):
        failed.append(True)
        raise np.linalg.LinAlgError("SVD did not converge")

    failed = []
    monkeypatch.setattr(np.linalg, "svd", fail)
    projection = NuclearBall((2, 2), 1).project([1, 0, 0, 1e-6])
    assert failed
    assert projection == pytest.approx([1 - 5e-7, 0, 0, 5e-7], rel=1e-6)
