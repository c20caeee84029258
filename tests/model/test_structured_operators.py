import numpy as np
import pytest
from scipy.linalg import toeplitz

from bilevel import Ball, LeastSquares, Problem, Quadratic, certify, regtools, solve
from bilevel.model.operators import Dense, LowRank, Sparse, Toeplitz


@pytest.mark.parametrize(
    ("name", "kind"), [("foxgood", LowRank), ("baart", LowRank), ("phillips", Toeplitz)]
)
@pytest.mark.parametrize("noise", [0.01, 0.0])
def test_structured_oracles_agree_with_dense_ones_also_at_the_optimum(name, kind, noise):
    A, _, truth = getattr(regtools, name)(1000)
    random = np.random.default_rng(0)
    b = A @ truth + noise * random.standard_normal(1000)
    fast, plain = LeastSquares(A, b), LeastSquares(A, b, structure=False)
    assert isinstance(fast.A, kind)
    assert isinstance(plain.A, Dense)
    assert fast.smoothness == pytest.approx(plain.smoothness, rel=1e-12)
    gain = plain.smoothness**0.5
    for distance in 10, 1e-3, 1e-7:
        x = truth + distance * random.standard_normal(1000)
        residual = A @ x - b
        size = gain * np.linalg.norm(x) + np.linalg.norm(b)
        value, gradient = fast.value_and_gradient(x)
        # An expanded quadratic would be off by 1e-16·size², far above this near the optimum.
        assert abs(value - residual @ residual / 2) <= 1e-14 * size * np.linalg.norm(residual)
        assert np.linalg.norm(gradient - residual @ A) <= 1e-14 * gain * size
        if noise:
            assert value == pytest.approx(residual @ residual / 2, rel=1e-12)


@pytest.mark.parametrize("noise", [1.0, 0.0])
def test_a_tall_fit_is_as_accurate_as_a_plain_one_also_at_the_optimum(noise):
    random = np.random.default_rng(0)
    units = np.geomspace(1e-6, 1e6, 130)
    A, truth = random.standard_normal((900, 130)) * units, random.standard_normal(130) / units
    b = A @ truth + noise * random.standard_normal(900)
    tall, plain = LeastSquares(A, b), LeastSquares(A, b, structure=False)
    assert (tall.compressed.A.shape, plain.compressed.A.shape) == ((130, 130), (900, 130))
    assert np.array_equal(tall.A.toarray(), A)
    best, size = np.linalg.lstsq(A / units, b)[0] / units, np.linalg.norm(b)
    for distance in 10, 1e-3, 1e-9:
        x = best + distance * random.standard_normal(130) / units
        residual = A.astype(np.longdouble) @ x - b
        length = float(np.linalg.norm(residual))
        value, gradient = tall.value_and_gradient(x)
        # The normal equations would be off by 1e-16·size², far above this near the optimum.
        assert abs(value - length**2 / 2) <= 2e-15 * (size + length) * length
        assert np.abs((gradient - residual @ A) / units).max() <= 1e-13 * (size + length)
    reference = certify(Problem(tall, Quadratic(np.eye(130))))
    lower, upper = reference.inner
    assert lower <= np.sum((A.astype(np.longdouble) @ best - b) ** 2) / 2 <= upper < lower + 1e-7


@pytest.mark.parametrize("shape", [(1, 1), (7, 7), (8, 5), (5, 9), (40, 40)])
@pytest.mark.parametrize("band", [2, 100])
def test_toeplitz_products(shape, band):
    random = np.random.default_rng(1)
    column, row = (random.standard_normal(n) * (np.arange(n) < band) for n in shape)
    row[0] = column[0]
    operator, matrix = Toeplitz(column, row), toeplitz(column, row)
    assert operator @ np.eye(shape[1]) == pytest.approx(matrix, abs=1e-13)
    assert operator.T @ np.eye(shape[0]) == pytest.approx(matrix.T, abs=1e-13)


def test_matrices_without_structure_stay_dense():
    random = np.random.default_rng(2)
    almost_low_rank = np.outer(*random.standard_normal((2, 400)))
    almost_toeplitz = toeplitz(random.standard_normal(400))
    almost_toeplitz[399, 7] += 1e-12
    for A in almost_low_rank + 1e-12 * random.standard_normal((400, 400)), almost_toeplitz:
        assert isinstance(LeastSquares(A, np.ones(400)).A, Dense)


def test_one_odd_row_or_one_tiny_column_is_not_lost():
    random = np.random.default_rng(3)
    A = random.standard_normal((400, 3)) @ random.standard_normal((3, 300))
    A[397] = random.standard_normal(300)
    assert LeastSquares(A, np.ones(400)).A.toarray() == pytest.approx(A, abs=1e-12)
    A[:, 5] = 1e-18 * random.standard_normal(400)
    stored = LeastSquares(A, np.ones(400)).A.toarray()
    assert 1e18 * stored[:, 5] == pytest.approx(1e18 * A[:, 5], abs=1e-9)


@pytest.mark.parametrize("order", [2, 3, 9])
@pytest.mark.parametrize("odd", [None, (1, 1), (0, 1), (0, -1)])
def test_banded_products(order, odd):
    matrix = 2 * np.eye(order, k=-1) + 3 * np.eye(order) + 5 * np.eye(order, k=1)
    matrix[0, 0], matrix[-1, -1] = 7, 11
    if odd:
        matrix[odd] = 13
    assert np.array_equal(Sparse(matrix) @ np.eye(order), matrix)
    assert np.array_equal(Sparse(matrix).T @ np.eye(order), matrix.T)


def test_the_norm_of_a_long_difference_matrix():
    function = LeastSquares(regtools.get_l(10_000, 1), np.zeros(9999))
    assert function.smoothness == pytest.approx(2 + 2 * np.cos(np.pi / 10_000), rel=1e-12)


def test_a_dense_tridiagonal_q_is_stored_as_sparse():
    D = regtools.get_l(200, 1).toarray()
    Q = D.T @ D + np.eye(200)
    assert isinstance(Quadratic(Q).Q, Sparse)
    assert isinstance(Quadratic(Q, structure=False).Q, Dense)
    assert Quadratic(Q).smoothness == pytest.approx(3 + 2 * np.cos(np.pi / 200))
    assert Quadratic(Q).strong_convexity == pytest.approx(1)


@pytest.mark.parametrize("name", ["foxgood", "phillips"])
def test_blocks_of_a_structured_matrix_give_the_same_run(name):
    A, b, _ = getattr(regtools, name)(240)
    fast, plain = (
        solve(
            Problem(LeastSquares(A, b, structure=on), Quadratic(np.eye(240)), Ball(20)),
            "ir_ig",
            20,
            blocks=7,
        )
        for on in (True, False)
    )
    assert fast.x == pytest.approx(plain.x, abs=1e-11)
