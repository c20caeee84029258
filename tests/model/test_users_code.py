"""Users' own functions and operators: right, or clearly refused."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pylops
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

import bilevel as B

LINE = B.LeastSquares([[1, 1, 0]], [2])
CENTRE, NEAREST = np.array([1.0, 0, 3]), [1.5, 0.5, 3]


def spoiling(function):
    """Gives the right answer in a buffer that it reuses, and ruins its argument."""
    buffers = {}

    def spoilt(x, *rest):
        result = np.array(function(x.copy(), *rest))
        x[...] = 1e3
        buffer = buffers.setdefault(result.shape, result)
        buffer[...] = result
        return buffer

    return spoilt


@pytest.mark.parametrize("name", ["fbi_pg", "big_sam", "adabim", "bi_sg", "algorithm3"])
def test_no_code_of_a_users_reaches_our_arrays(name):
    def problem(wrap):
        outer = B.Function(
            wrap(lambda x: (x - CENTRE) @ (x - CENTRE) / 2),
            wrap(lambda x: x - CENTRE),
            prox=wrap(lambda x, step: (x + step * CENTRE) / (1 + step)),
            smoothness=1,
            strong_convexity=1,
        )
        products = wrap(lambda x: x[:1] + x[1:2]), wrap(lambda y: y * [1, 1, 0])
        inner = B.LeastSquares(LinearOperator((1, 3), *products, dtype=float), [2])
        domain = B.ConvexSet(wrap(B.Ball(10).project), diameter=20)
        return B.Problem(inner, outer, domain, metrics={"sum": wrap(np.sum)})

    clean, spoilt = (B.solve(problem(wrap), name, 300) for wrap in (lambda f: f, spoiling))
    assert np.array_equal(spoilt.x, clean.x)
    if name == "fbi_pg":
        assert spoilt.x == pytest.approx(NEAREST, abs=0.05)
        assert B.minimize(problem(spoiling)).x == pytest.approx(NEAREST, abs=0.03)


def test_algorithm4_stays_near_a_start_that_is_optimal():
    result = B.solve(B.Problem(LINE, B.SquaredNorm(), start=[1, 1, 0]), "algorithm4")
    assert result.status == "finished"
    assert result.x == pytest.approx([1, 1, 0], abs=0.1)


@pytest.mark.parametrize(("factor", "status"), [(1.2, "diverged"), (1.001, "finished")])
def test_a_run_that_blows_up_has_diverged_while_it_is_still_finite(factor, status):
    @B.method()
    def growing(problem):
        x = problem.start
        while True:
            yield (x := factor * x)

    result = B.solve(B.Problem(LINE, B.SquaredNorm(), start=[1, 2, 3]), growing)
    assert np.isfinite(result.x).all()
    assert result.status == status


def test_a_solution_that_is_far_away_is_no_blow_up():
    problem = B.Problem(B.LeastSquares([[1e-9, 0]], [1e3]), B.SquaredNorm(), start=[0, 1])
    result = B.solve(problem, "mng", 50)
    assert (result.status, result.x[0]) == ("finished", pytest.approx(1e12))


@pytest.mark.parametrize("domain", [B.Reals(), B.Ball(5), B.NonNegative()], ids=type)
@pytest.mark.parametrize("kind", ["operator", "function"])
def test_bounds_hold_for_code_that_computes_in_single_precision(kind, domain):
    from scipy.optimize import nnls

    random = np.random.default_rng(0)
    A, b = random.standard_normal((400, 300), np.float32), random.standard_normal(400)
    products = lambda x: A @ np.float32(x), lambda y: np.float32(y) @ A
    inner = B.LeastSquares(LinearOperator(A.shape, *products, dtype=float), b)
    if kind == "function":
        inner = B.Function(inner.value, inner.gradient, smoothness=inner.smoothness, dimension=300)
    exact = A.astype(float)
    x = nnls(exact, b)[0] if isinstance(domain, B.NonNegative) else np.linalg.lstsq(exact, b)[0]
    assert domain.contains(x)
    lower, upper = B.certify(B.Problem(inner, B.SquaredNorm(), domain)).inner
    assert lower <= np.sum((exact @ x - b) ** 2) / 2 <= upper
    assert lower > 0.9 * upper or not domain.bounded


def test_a_matrix_with_a_crowded_spectrum_gets_safe_constants():
    R = sparse.random_array((2100, 2100), density=0.002, rng=1)
    form, values = B.Quadratic(R.T @ R), np.linalg.eigvalsh((R.T @ R).toarray())
    assert values[-1] * (1 - 1e-12) <= form.smoothness <= 1.05 * values[-1]
    assert 0 <= form.strong_convexity <= max(values[0], 0)


def test_loops_are_compiled_where_no_cache_can_be_written():
    script = """if True:
        import numba.core.caching, numpy as np, scipy.sparse, bilevel
        numba.core.caching.CacheImpl._locator_classes = []  # As when no folder is writable.
        A = scipy.sparse.random_array((300, 300), density=0.3, rng=0)
        print(bilevel.Hinge(A, np.ones(300)).value_and_gradient(np.zeros(300))[0])
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "300.0\n"


def test_an_operator_of_any_library_is_accepted():
    A, b = np.random.default_rng(0).standard_normal((4, 6)), np.arange(4.0)
    bare = SimpleNamespace(shape=A.shape, matvec=A.dot, rmatvec=A.T.dot)
    for given in pylops.MatrixMult(A), bare:
        problem = B.Problem(B.LeastSquares(given, b), B.SquaredNorm())
        assert B.solve(problem, "mng", 2000).x == pytest.approx(np.linalg.pinv(A) @ b, abs=1e-3)
    jumps = B.L1().of(pylops.FirstDerivative(4, kind="forward"))
    assert jumps([0, 1, 3, 2]) == 4


@pytest.mark.parametrize(
    ("products", "message"),
    [
        ({"matvec": np.cumsum}, "must define rmatvec"),
        ({"matvec": np.cumsum, "rmatvec": np.cumsum}, "not the transpose"),
        ({"matvec": np.tanh, "rmatvec": np.tanh}, "not linear"),
        ({"matvec": np.diff, "rmatvec": np.diff}, "a product has 2 entries"),
        ({"matvec": np.fft.fft, "rmatvec": np.fft.ifft}, "must be real"),
    ],
)
def test_a_faulty_operator_is_refused_by_its_fault(products, message):
    with pytest.raises(B.InputError, match=message):
        B.LeastSquares(SimpleNamespace(shape=(3, 3), **products), [1, 2, 3])
