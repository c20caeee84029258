import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse, special
from scipy.optimize import approx_fprime
from scipy.sparse.linalg import aslinearoperator
from threadpoolctl import threadpool_limits

from bilevel import (
    L1,
    ElasticNet,
    Function,
    Hinge,
    LeastSquares,
    Logistic,
    Quadratic,
    SquaredNorm,
)
from bilevel.model.operators import as_operator

RANDOM = np.random.default_rng(0)
A, B = RANDOM.standard_normal((9, 5)), RANDOM.standard_normal(9)
Y, Q = np.sign(B), A.T @ A
FORMS = [np.asarray, np.ndarray.tolist, sparse.csr_array, sparse.coo_matrix, aslinearoperator]


def functions(form=np.asarray):
    """Each with its definition, written out."""
    return [
        (LeastSquares(form(A), B), lambda x: np.sum((A @ x - B) ** 2) / 2),
        (Quadratic(form(Q)), lambda x: x @ Q @ x / 2),
        (Hinge(form(A), Y), lambda x: np.maximum(1 - Y * (A @ x), 0).sum()),
        (Logistic(form(A), Y), lambda x: np.log(1 + np.exp(-Y * (A @ x))).sum()),
        (SquaredNorm(), lambda x: x @ x / 2),
        (L1(), lambda x: np.abs(x).sum()),
        (ElasticNet(2, 3), lambda x: 2 * np.abs(x).sum() + 1.5 * x @ x),
        (
            Function(lambda x: np.sum(x**2 + x), lambda x: 2 * x + 1, smoothness=2),
            lambda x: np.sum(x**2 + x),
        ),
    ]


@pytest.mark.parametrize("form", FORMS)
def test_values_and_gradients_follow_the_definitions(form):
    x = np.random.default_rng(1).standard_normal(5)
    for function, definition in functions(form):
        value, gradient = function.value_and_gradient(x)
        assert [value, function(x)] == pytest.approx([definition(x)] * 2, rel=1e-13)
        assert gradient == pytest.approx(approx_fprime(x, definition, 1e-7), abs=1e-5)
        assert np.array_equal(gradient, function.gradient(x))
        assert function(x.tolist()) == function(x[:, None]) == function(x)


@pytest.mark.parametrize("form", FORMS)
def test_constants_are_the_ends_of_the_spectrum(form):
    least, *_, greatest = np.linalg.eigvalsh(Q)
    for function in LeastSquares(form(A), B), Quadratic(form(Q)):
        assert function.smoothness == pytest.approx(greatest)
        assert function.strong_convexity == pytest.approx(least)
        assert Q @ function.solve_hessian(B[:5]) == pytest.approx(B[:5])
    assert Logistic(form(A), Y).smoothness == pytest.approx(greatest / 4)
    assert Hinge(form(A), Y).smoothness == np.inf
    assert LeastSquares(form(A.T), B[:5]).strong_convexity == 0


def test_constants_of_matrices_too_large_for_a_dense_eigensolver():
    diagonal = np.r_[0.5, np.linspace(1, 2, 2498), 3]
    operator = aslinearoperator(sparse.diags_array(diagonal))
    assert Quadratic(operator).strong_convexity == pytest.approx(0.5)
    assert LeastSquares(operator, diagonal).smoothness == pytest.approx(9)
    assert Quadratic(operator).solve_hessian(diagonal) == pytest.approx(np.ones(2500))


@pytest.mark.parametrize("norm", [1, 2])
def test_bounds_hold_on_the_ball(norm):
    random, dual = np.random.default_rng(2), {1: np.inf, 2: 2}[norm]
    points = np.vstack([random.standard_normal((200, 5)), np.eye(5), -np.eye(5)])
    points *= 3 / np.linalg.norm(points, norm, axis=1, keepdims=True)
    for function, _ in functions():
        bounds = function.bounds(points[0], 3.0, norm)
        assert max(abs(function(x)) for x in points) <= bounds.value * (1 + 1e-12)
        steepest = max(np.linalg.norm(function.gradient(x), dual) for x in points)
        assert steepest <= bounds.gradient * (1 + 1e-12)


@pytest.mark.parametrize("form", FORMS)
def test_blocks_add_up_to_the_whole(form):
    x = np.random.default_rng(3).standard_normal(5)
    for function in LeastSquares(form(A), B), Hinge(form(A), Y), Logistic(form(A), Y):
        blocks = function.blocks(4)
        assert len(blocks) == 4
        assert sum(block(x) for block in blocks) == pytest.approx(function(x))
        assert sum(block.gradient(x) for block in blocks) == pytest.approx(function.gradient(x))


def test_the_prox_of_the_elastic_net_is_the_minimiser():
    y = cp.Variable(9)
    objective = 0.3 * (2 * cp.norm1(y) + 1.5 * cp.sum_squares(y)) + cp.sum_squares(y - B) / 2
    cp.Problem(cp.Minimize(objective)).solve(solver="CLARABEL")
    assert ElasticNet(2, 3).prox(B, 0.3) == pytest.approx(y.value, abs=1e-6)


def test_the_compiled_products_of_a_large_sparse_matrix_agree_with_scipys():
    random = np.random.default_rng(3)
    matrix = sparse.random_array((700, 1000), density=0.3, rng=random, format="lil")
    matrix[3], matrix[:, 5] = 0, 0
    A, x, y = Hinge(matrix, np.ones(700)).A, random.random(1000), random.random(700)
    assert A @ x == pytest.approx(matrix @ x, rel=1e-13)
    assert A.T @ y == pytest.approx(matrix.T @ y, rel=1e-13)


@pytest.mark.parametrize("loss", [Hinge, Logistic])
@pytest.mark.parametrize("shape", [(600, 300), (60, 4000)], ids=["reordered", "wide"])
def test_the_fused_sparse_loop_agrees_with_dense_products(loss, shape):
    random = np.random.default_rng(4)
    matrix = sparse.random_array(shape, density=0.15, rng=random, format="lil")
    matrix[3] = 0
    labels = random.choice([0, 1], shape[0])
    fused, dense = loss(matrix, labels), loss(matrix.toarray(), labels)
    assert fused._sweep is not None
    for scale in 0, 0.3, 1e3:  # Margins of 1e3 overflow a naive exponential.
        x = scale * random.standard_normal(shape[1])
        value, gradient = fused.value_and_gradient(x)
        assert value == pytest.approx(dense(x), rel=1e-12)
        assert gradient == pytest.approx(dense.gradient(x), abs=1e-11)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("rows", [600, 601, 603])
def test_one_pass_over_a_dense_matrix_agrees_with_the_formulas(rows, threads):
    random = np.random.default_rng(5)
    matrix, y = random.standard_normal((rows, 1701)), random.choice([-1, 1], rows)
    for x in np.outer([0, 0.03, 1e3], random.standard_normal(1701)):
        z = matrix @ x
        formulas = {
            LeastSquares: ((z - y) ** 2 / 2, z - y),
            Hinge: (np.maximum(1 - y * z, 0), -y * (y * z < 1)),
            Logistic: (np.logaddexp(0, -y * z), -y * special.expit(-y * z)),
        }
        for loss, (values, slopes) in formulas.items():
            f = loss(as_operator("A", matrix), y)
            with threadpool_limits(threads):
                value, gradient = f.value_and_gradient(x)
                assert f._sweep.wins or threads > 1
            assert value == pytest.approx(values.sum(), rel=1e-12)
            assert gradient == pytest.approx(slopes @ matrix, abs=1e-11 * np.abs(slopes).max())


def test_the_smoothness_under_a_banded_orthogonal_matrix_is_one():
    random = np.random.default_rng(0)
    for _ in range(20):  # The eigenvalues tie, and LAPACK loses the largest in one of three.
        blocks = [np.linalg.qr(random.standard_normal((4, 4)))[0] for _ in range(20)]
        assert LeastSquares(sparse.block_diag(blocks), np.ones(80)).smoothness == pytest.approx(1)
