"""Convexity and the constants of a matrix are found whatever its scale and its variables' units."""

import numpy as np
import pytest
from scipy import fft, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from bilevel import InputError, LeastSquares, Quadratic, SquaredNorm

# Each pair of its variables is convex, and the three together are not.
SADDLE = np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])


def laplacian(side):
    D = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(side - 1, side))
    return sparse.csr_array(sparse.kronsum(D.T @ D, D.T @ D))


def in_units(Q, units):
    return sparse.diags_array(units, dtype=float) @ Q @ sparse.diags_array(units, dtype=float)


def beside(Q, other):
    return sparse.block_diag([sparse.csr_array(Q), other], format="csr")


ENTRIES = {
    "dense": np.asarray,
    "sparse": lambda Q: beside(Q, laplacian(10)),
    "banded": lambda Q: beside(Q, sparse.eye_array(3000)),
    "large sparse": lambda Q: beside(Q, laplacian(46)),
}
PRODUCTS = {
    "operator": aslinearoperator,
    "large operator": lambda Q: aslinearoperator(beside(Q, laplacian(46))),
}
FORMS = ENTRIES | PRODUCTS


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("diagonal", [[1e12, 1, -1e-3], [1e12, 1e12, -1e-3], [1, 1, -1e-40]])
def test_a_negative_diagonal_entry_is_named(form, diagonal):
    with pytest.raises(InputError, match=rf"Q\[2, 2\] is {diagonal[2]:g}"):
        Quadratic(FORMS[form](np.diag(diagonal)))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("units", [[1, 1, 1], [1e7, 1, 1], [1e9, 1e3, 1e2]])
def test_a_negative_direction_is_named(form, units):
    with pytest.raises(InputError, match=r"eigenvalue -.* moves x\[0\], x\[1\], x\[2\]$"):
        Quadratic(FORMS[form](in_units(SADDLE, units)))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("least", [-1e-2, 0, 1e-2])
def test_the_verdict_is_that_in_like_units(form, least):
    random = np.random.default_rng(0)
    for order in [2, 3, 5, 12] * 20:
        basis = np.linalg.qr(random.standard_normal((order, order)))[0]
        Q = basis * np.r_[least, random.uniform(1, 2, order - 1)] @ basis.T
        Q = form(in_units(Q, 10 ** random.uniform(-15, 15, order)))
        if least < 0:
            with pytest.raises(InputError, match="semidefinite"):
                Quadratic(Q)
        else:
            Quadratic(Q)


@pytest.mark.parametrize("form", ENTRIES)
@pytest.mark.parametrize(
    ("Q", "cause"),
    [
        ([[1e12, 0, 0], [0, 1, 1e-3], [0, 1e-3, 0]], r"Q\[2, 2\] is 0, and the rest"),
        ([[1e12, 1], [1, -1e-3]], r"Q\[1, 1\] is -0.001"),
        ([[1e12, 0, 0], [0, 1, 0.5], [0, 0, 1]], r"not symmetric: Q\[1, 2\] is 0.5 and"),
        (SADDLE + np.diag([1e15, -0.5, -0.5]), r"eigenvalue -.* x\[1\], x\[2\]$"),
    ],
)
def test_a_large_variable_hides_no_fault_of_the_others(form, Q, cause):
    with pytest.raises(InputError, match=cause):
        Quadratic(ENTRIES[form](np.array(Q)))


def semidefinite_matrices(seed):
    """As they are formed in practice, with all the rounding error of that."""
    random = np.random.default_rng(seed)
    X = random.standard_normal((40, 6)) + 3
    wide = random.standard_normal((5, 12)) * 10 ** random.uniform(-12, 12, 12)
    yield wide.T @ wide
    yield wide.T * random.random(5) @ wide
    table = np.c_[X, np.full(40, 0.1), np.full(40, 98.6), np.zeros(40)]
    yield np.cov(table.T)
    yield table.T @ table / 40 - np.outer(table.mean(axis=0), table.mean(axis=0))
    for distance in 0, 1e-4:  # Of two points from the centre.
        points = np.r_[X, X.mean(axis=0) + distance * random.standard_normal((2, 6))]
        K, centring = points @ points.T, np.eye(42) - 1 / 42
        yield centring @ K @ centring
        yield K - K.mean(axis=0) - K.mean(axis=1)[:, None] + K.mean()
    weights = np.triu(10 ** random.uniform(-12, 12, (30, 30)) * (random.random((30, 30)) < 0.1), 1)
    yield np.diag((weights + weights.T).sum(axis=1)) - weights - weights.T
    bumps = np.exp(-((np.linspace(0, 1, 8)[:, None] - np.arange(30)) ** 2))
    yield bumps.T @ bumps
    yield np.zeros((3, 3))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("seed", range(5))
def test_rounding_error_is_no_fault(form, seed):
    for Q in semidefinite_matrices(seed):
        function = Quadratic(form(Q))
        assert function.strong_convexity == 0
        assert function.smoothness == pytest.approx(np.linalg.eigvalsh(Q)[-1])


@pytest.mark.parametrize("order", [60, 2100])
def test_the_rounding_error_of_a_transform_is_no_fault(order):
    def there_and_back(x):
        return fft.idct(fft.dct(x))

    def product(x):
        return there_and_back((np.arange(order) % 3 == 0) * there_and_back(x))

    function = Quadratic(LinearOperator((order, order), product, dtype=float))
    assert (function.strong_convexity, function.smoothness) == (0, pytest.approx(1))


@pytest.mark.parametrize("power", [-200, -70, 0, 200])
def test_the_constants_of_a_grids_laplacian_follow_its_scale(power):
    scale, L = 2.0**power, laplacian(50)
    greatest = 2 * np.linalg.eigvalsh(L[:50, :50].toarray() - np.eye(50))[-1]  # A Kronecker sum.
    singular, shifted = Quadratic(scale * L), Quadratic(scale * (L + sparse.eye_array(2500)))
    assert singular.strong_convexity == 0
    assert singular.smoothness / scale == pytest.approx(greatest, rel=1e-11)
    assert shifted.strong_convexity / scale == pytest.approx(1, rel=1e-11)


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("power", [-200, -35, 200])
def test_the_constants_of_least_squares_follow_the_scale(form, power):
    A = sparse.random_array((400, 300), density=0.05, rng=0)
    greatest, *_, least = np.linalg.svd(A.toarray(), compute_uv=False)
    A = form(2.0**power * A)
    for function in LeastSquares(A, np.ones(400)), SquaredNorm().of(A):
        assert function.smoothness / 4.0**power == pytest.approx(greatest**2, rel=1e-11)
        assert function.strong_convexity / 4.0**power == pytest.approx(least**2, rel=1e-9)


@pytest.mark.parametrize("power", [-200, 200])
def test_a_crowded_spectrum_gets_safe_constants_at_any_scale(power):
    diagonal = 2.0**power * np.sin(np.linspace(0, np.pi / 2, 2100)) ** 4
    function = Quadratic(aslinearoperator(sparse.diags_array(diagonal)))
    assert function.strong_convexity == 0
    assert 1 - 1e-12 <= function.smoothness / 2.0**power <= 1.001


@pytest.mark.parametrize("cluster", [3e-10, 3e-9, 1e-8])
def test_a_zero_eigenvalue_is_not_lost_below_a_cluster(cluster):
    # The zero is put where the start of the Lanczos iteration has least of it.
    diagonal = np.r_[np.full(2000, cluster), np.linspace(0.5, 1, 499), 2]
    diagonal[np.abs(np.random.default_rng(0).standard_normal(2000)).argmin()] = 0
    assert Quadratic(aslinearoperator(sparse.diags_array(diagonal))).strong_convexity == 0
