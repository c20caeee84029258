"""Limits that do not bind change nothing, and nested levels are never taken for empty."""

import numpy as np
import pytest
from scipy import linalg

import bilevel as B
from bilevel import L1, LeastSquares, Linear, Polyhedron, Problem, SquaredNorm, argmin


@pytest.mark.parametrize("ball", [B.L1Ball(1), B.L1Ball(1e6), B.Ball(1)])
def test_one_point_inside_a_ball(ball):
    solution = B.minimize(Problem(LeastSquares([[1, 2]], [2]), SquaredNorm(), argmin(L1(), ball)))
    assert solution.exact
    assert solution.x.tolist() == [0, 0]
    assert "only this one minimiser" in solution.message


def test_a_fit_whose_row_the_polyhedron_has_too():
    line = argmin(LeastSquares([[1, -10]], [1]), Polyhedron([[3, -30]], 0, 0))
    problem = Problem(SquaredNorm(), L1(), line)
    solution = B.minimize(problem)
    assert solution.exact
    assert solution.x.tolist() == problem.start.tolist() == [0, 0]
    assert line.project([10, 1]) == pytest.approx([10, 1])


@pytest.mark.parametrize("large", [1e3, 1e6, 1e9, np.inf])
def test_the_zeros_and_the_excess_under_large_limits(large):
    inner = Linear([-6, 10, 10, -16, 19]) + SquaredNorm().of([[-3, 5, 5, -8, 7]], [-142])
    outer = SquaredNorm().of(np.eye(5), [9, -18, -15, 42, -17])
    bounds = [-7, 0, -np.inf, -np.inf, 0], [large, *[np.inf] * 4]
    rows = [[-5, -2, -2, 5, -2], [6, 1, -8, 3, 7]]
    domain = Polyhedron(rows, [87, 50], [large + 90, large + 54], bounds)
    solution = B.minimize(Problem(inner, outer, domain))
    assert solution.exact
    assert solution.x == pytest.approx([0, 0, 0, 18, 0], rel=1e-14, abs=0)
    assert abs(solution.outer - 747.5) <= solution.excess


@pytest.mark.parametrize("large", [1e6, np.inf])
@pytest.mark.parametrize("seed", range(15))
def test_nested_fits_agree_with_null_spaces(seed, large):
    """Each fit repeats a row of the polyhedron, and asks another value of it."""
    random = np.random.default_rng(seed)
    rows, point = random.integers(-9, 10, (2, 7)), random.integers(-3, 4, 7) * (seed % 2)
    domain = Polyhedron(rows, rows @ point, rows @ point, (-large, large))
    x, free = np.linalg.pinv(rows) @ (rows @ point), linalg.null_space(rows)
    for _ in range(1 + seed % 3):
        A = np.array([random.integers(1, 4) * rows[0], random.integers(-9, 10, 7)])
        b = A @ point + [1, 0]
        domain = argmin(LeastSquares(A, b), domain)
        x = x + free @ np.linalg.pinv(A @ free, 1e-9) @ (b - A @ x)
        free = free @ linalg.null_space(A @ free, 1e-9)
    solution = B.minimize(Problem(SquaredNorm(), L1(), domain))
    assert solution.exact, solution.message
    assert solution.x == pytest.approx(x, abs=1e-12)
