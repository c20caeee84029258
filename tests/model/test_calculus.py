"""Sums, multiples, compositions and the functions and domains that came with them."""

import math

import cvxpy as cp
import numpy as np
import pytest
from scipy import fft, sparse

import bilevel as B

RANDOM = np.random.default_rng(0)
A, b = RANDOM.standard_normal((9, 6)), RANDOM.standard_normal(9)
TURN = np.linalg.qr(RANDOM.standard_normal((6, 6)))[0]
C, X = RANDOM.standard_normal((2, 6))
Y = cp.Variable(6)
DOWN = np.kron(np.diff(np.eye(2), axis=0, append=np.eye(2)[-1:]), np.eye(3))
ACROSS = np.kron(np.eye(2), np.diff(np.eye(3), axis=0, append=np.eye(3)[-1:]))
COSINES = fft.dct(np.eye(6), axis=0, norm="ortho")
# Ours, CVXPY's, and whether there is a prox.
FUNCTIONS = {
    "linear": (B.Linear(C), C @ Y, True),
    "huber": (B.Huber(0.4), cp.sum(cp.huber(Y, 0.4)) / 2, True),
    "signal": (B.TotalVariation((6,)), cp.norm1(cp.diff(Y)), True),
    "image": (
        B.TotalVariation((2, 3)),
        cp.sum(cp.norm(cp.vstack([DOWN @ Y, ACROSS @ Y]), axis=0)),
        False,
    ),
    "lasso": (
        B.LeastSquares(A, b) + 0.1 * B.L1(),
        cp.sum_squares(A @ Y - b) / 2 + 0.1 * cp.norm1(Y),
        False,
    ),
    "net": (
        sum([B.L1(), B.SquaredNorm().of(b=C) * 3, B.Linear(X) / 2]),
        cp.norm1(Y) + 1.5 * cp.sum_squares(Y - C) + X @ Y / 2,
        True,
    ),
    "shifted": (np.float64(2) * B.L1().of(b=C), 2 * cp.norm1(Y - C), True),
    "cosines": (
        B.L1().of(COSINES) + 0.3 * B.SquaredNorm(),
        cp.norm1(COSINES @ Y) + 0.15 * cp.sum_squares(Y),
        True,
    ),
    "frame": (B.L1().of(3 * TURN[:4], C[:4]), cp.norm1(3 * TURN[:4] @ Y - C[:4]), True),
    "robust": (B.Huber(0.4).of(A, b), cp.sum(cp.huber(A @ Y - b, 0.4)) / 2, False),
    "nested": (
        (B.L1().of(sparse.csr_array(A), b) + B.Huber(1)).of(TURN, C),
        cp.norm1(A @ (TURN @ Y - C) - b) + cp.sum(cp.huber(TURN @ Y - C, 1)) / 2,
        False,
    ),
    "ridge": (
        2 * B.SquaredNorm().of(A) + B.SquaredNorm(),
        cp.sum_squares(A @ Y) + cp.sum_squares(Y) / 2,
        False,
    ),
    "zero": (0 * B.L1().of(A), 0 * cp.sum(Y), True),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_values_subgradients_and_constants(name):
    f, expression, _ = FUNCTIONS[name]
    bounds = f.bounds(np.zeros(6), 3.0, 2)
    for pair in np.random.default_rng(1).standard_normal((20, 2, 6)):
        x, y = map(B.Ball(3).project, pair)
        Y.value, (value, slope) = x, f.value_and_gradient(x)
        assert [f(x), value] == pytest.approx([expression.value] * 2)
        assert np.array_equal(f.gradient(x), slope)
        rise, square = f(y) - value - slope @ (y - x), (y - x) @ (y - x) / 2
        assert f.strong_convexity * square - 1e-12 <= rise <= f.smoothness * square + 1e-12
        assert abs(value) <= bounds.value + 1e-12
        assert np.linalg.norm(slope) <= bounds.gradient + 1e-12


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_prox_is_the_minimiser_or_is_refused(name):
    f, expression, has_prox = FUNCTIONS[name]
    assert f.has_prox == has_prox
    if not has_prox:
        with pytest.raises(B.NotApplicable, match="needs a prox"):
            f.prox(X, 1)
        return
    for step in 0.05, 0.7:
        cp.Problem(cp.Minimize(step * expression + cp.sum_squares(Y - X) / 2)).solve("CLARABEL")
        assert f.prox(X, step) == pytest.approx(Y.value, abs=1e-5)


def test_the_constants_of_a_quadratic_are_exact():
    f, hessian = FUNCTIONS["ridge"][0], 2 * A.T @ A + np.eye(6)
    assert f.quadratic
    assert [f.strong_convexity, f.smoothness] == pytest.approx(np.linalg.eigvalsh(hessian)[[0, -1]])
    assert f.solve_hessian(X) == pytest.approx(np.linalg.solve(hessian, X))


@pytest.mark.parametrize("step", [1e-3, 0.5, 20, 1e18])
def test_the_prox_of_a_long_signals_variation_meets_its_optimality_conditions(step):
    x = np.random.default_rng(2).standard_normal(500).cumsum().round()
    y = B.TotalVariation((500,)).prox(x, step)
    dual = np.cumsum(y - x)[:-1] / step
    jumps = np.abs(np.diff(y)) > 1e-9
    assert y.mean() == pytest.approx(x.mean())
    assert np.abs(dual).max() <= 1 + 1e-8
    assert dual[jumps] == pytest.approx(np.sign(np.diff(y))[jumps])


@pytest.mark.parametrize("shape", [(5, 3), (3, 5), (1, 4)])
@pytest.mark.parametrize("spread", [1, 1e-7])
def test_the_nuclear_ball_against_a_full_svd(shape, spread):
    left, _, right = np.linalg.svd(RANDOM.standard_normal(shape), full_matrices=False)
    values = np.geomspace(2, spread, len(right))
    x = ((left * values) @ right).ravel()
    for radius in values.sum() * np.array([0.1, 1 - 1e-8, 2]):
        ball = B.NuclearBall(shape, radius)
        nearest = (left * B.L1Ball(radius).project(values)) @ right
        assert ball.project(x) == pytest.approx(nearest.ravel(), abs=1e-12)
        assert ball.minimize_linear(x) @ x == pytest.approx(-radius * 2)


def test_a_convex_set_gives_a_method_the_run_of_the_built_in_set():
    ball, inner = B.Ball(0.5), B.LeastSquares(A[:2], b[:2])
    mine = B.ConvexSet(ball.project, diameter=1, minimize_linear=ball.minimize_linear)
    for name in "fbi_pg", "ir_cg":
        ours, theirs = (B.solve(B.Problem(inner, B.Huber(1), X), name, 50) for X in (ball, mine))
        assert theirs.x == pytest.approx(ours.x)
    assert B.ConvexSet(ball.project).diameter(6) == math.inf
    cube = B.ConvexSet(lambda x: x.clip(0, 1), minimize_linear=lambda slope: 1.0 * (slope < 0))
    assert (cube.diameter(4), cube.diameter(100)) == (2, 10)
    with pytest.raises(B.NotApplicable, match="minimize_linear"):
        B.solve(B.Problem(inner, B.Huber(1), B.ConvexSet(ball.project, diameter=1)), "ir_cg")


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: -0.5 * B.L1(), "factor must not be negative, but is -0.5"),
        (lambda: B.L1() - B.Huber(1), "need not be convex"),
        (lambda: math.nan * B.L1(), "factor must be a finite number"),
        (lambda: B.L1() * B.L1(), "only by a number"),
        (lambda: np.ones(3) * B.L1(), "only by a number"),
        (lambda: B.L1() + 1, "only a function can be added"),
        (lambda: B.Linear([1, 2]) + B.Linear([1]), "functions of 2 and 1 variables"),
        (lambda: B.L1().of(A, C), "A has 9 rows, b has 6 entries"),
        (lambda: B.Linear(C).of(A), "takes 6 variables, A has 9 rows"),
        (lambda: B.Huber(0), "delta must be positive"),
        (lambda: B.TotalVariation((2, 2, 2)), r"shape must be \(n,\) or \(rows, columns\)"),
        (lambda: B.NuclearBall((4,), 1), r"shape must be \(rows, columns\)"),
        (lambda: B.ConvexSet(3), "project must be callable"),
        (lambda: B.ConvexSet(np.float32).project([1, 2]), "must compute in float64"),
        (lambda: B.ConvexSet(np.diff).project([1, 2]), "must return 2 entries"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(B.InputError, match=message):
        build()
