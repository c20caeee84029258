"""Work on the data is charged however a method reaches it, or else the run says so."""

import copy
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import lsqr

import bilevel as B
from bilevel.running.attempt import run_of

RANDOM = np.random.default_rng(0)
A, Y = RANDOM.standard_normal((6, 4)), np.array([1.0, -1, 1, 1, -1, 1])
X = np.ones(4)
SQUARES = B.LeastSquares(A, Y)


def once(inner, work):
    @B.method()
    def probe(problem):
        work(problem.inner)
        yield problem.start

    return B.solve(B.Problem(inner, B.SquaredNorm(), B.Ball(9)), probe)


@pytest.mark.parametrize(
    ("inner", "work", "calls"),
    [
        (SQUARES, lambda f: f.A @ X, 0.5),
        (SQUARES, lambda f: f.A.T @ (f.A @ X - f.b), 1),
        (SQUARES, lambda f: (f.A.matvec(X), f.A.rmatvec(Y), Y @ f.A), 1.5),
        (SQUARES, lambda f: f.A @ np.eye(4), 2),
        (SQUARES, lambda f: f.blocks(3)[0].A @ X, 1 / 6),
        (SQUARES, lambda f: B.LeastSquares(f.A, f.b).gradient(X), 1),
        (SQUARES, lambda f: f.compressed.A @ X, 0.5),
        (SQUARES, lambda f: f.unchecked().gradient(X), 1),
        (B.Hinge(sparse.csr_array(A), Y), lambda f: f.A.T @ f.y, 0.5),
        (B.Quadratic(A.T @ A), lambda f: f.Q @ X, 1),
        (B.L1().of(A, Y), lambda f: f.A.T @ f.function.gradient(f.A @ X), 1),
        (SQUARES + B.L1(), lambda f: (f.parts[0].A @ X, f.parts[0].gradient(X)), 1.5),
        (SQUARES, lambda f: copy.deepcopy(f).A @ X, 0.5),
        (B.SquaredNorm() + B.L1().of(np.eye(4)[:2]), lambda f: f.split()[1].gradient(X), 1),
        (2 * SQUARES, lambda f: f.function.A @ X, 0.5),
        (B.SquaredNorm() + B.L1().of(A), lambda f: f.split()[1].gradient(X), 1),
    ],
)
def test_a_product_is_half_a_call(inner, work, calls):
    result = once(inner, work)
    assert result.trace["inner_calls"].iloc[-1] == pytest.approx(calls, abs=1e-6)
    assert result.metered


@pytest.mark.parametrize("inner", [SQUARES, B.SquaredNorm().of(A), B.L1().of(A) + SQUARES])
def test_constants_are_free_and_are_the_functions_own(inner):
    seen = []

    def ask(f):
        seen.extend([type(f), f.smoothness, f.strong_convexity, f.bounds(X, 3.0, 2)])

    result = once(inner, ask)
    ask(inner)
    assert seen == 3 * seen[-4:]  # In the warm-up, in the run, and with no meter.
    assert (result.trace["inner_calls"].iloc[-1], result.metered) == (0, True)


@pytest.mark.parametrize(
    "read",
    [
        lambda matrix: matrix.toarray(),
        lambda matrix: matrix.matrix,
        lambda matrix: matrix.forward(np.eye(4)),
        lambda matrix: pickle.loads(pickle.dumps(matrix)) @ np.eye(4),
    ],
)
def test_reading_the_entries_works_and_is_marked(read, tmp_path):
    @B.method()
    def direct(problem):
        yield np.linalg.lstsq(read(problem.inner.A), problem.inner.b)[0]

    problem = B.Problem(SQUARES, B.SquaredNorm())
    run_of(problem, direct, {"budget": {}, "parameters": {}}, False).save(tmp_path / "run")
    run = B.load_run(tmp_path / "run")
    assert run.x == pytest.approx(np.linalg.lstsq(A, Y)[0])
    assert run.metadata["metered"] is False


def test_products_end_at_the_budget_even_inside_a_library():
    @B.method()
    def krylov(problem):
        while True:
            yield lsqr(problem.inner.A, problem.inner.b, iter_lim=3)[0]

    result = B.solve(B.Problem(SQUARES, B.SquaredNorm()), krylov, inner_calls=10)
    # Three steps of LSQR take three products with A, and four with its transpose.
    assert list(result.trace["inner_calls"]) == [3.5, 7]


@B.method()
def wanderer(problem, *, rng):
    while True:
        yield rng.random(problem.dimension)


def test_a_method_that_asks_gets_a_generator_of_the_given_seed():
    problem = B.Problem(SQUARES, B.SquaredNorm())
    for seed, given in (0, {}), (7, {"rng": 7}):
        result = B.solve(problem, wanderer, 1, **given)
        assert np.array_equal(result.x, np.random.default_rng(seed).random(4))
        assert result.parameters == {"rng": seed}
    stored = run_of(
        problem, wanderer, {"budget": {"iterations": 1}, "parameters": {}, "seed": 7}, False
    )
    assert np.array_equal(stored.x, result.x)
    with pytest.raises(B.InputError, match="rng, which is a seed, must be a whole number"):
        B.solve(problem, wanderer, rng=-1)


def test_an_rng_with_a_default_stays_a_plain_parameter():
    @B.method()
    def older(problem, *, rng="mine"):
        yield problem.start + len(rng)

    assert B.solve(B.Problem(SQUARES, B.SquaredNorm()), older).x[0] == 4


@pytest.mark.parametrize(
    ("inner", "calls"),
    [(B.TotalVariation((2, 2)), 1), (B.Huber(1).of(b=X), 1), (SQUARES.of(2 * np.eye(4)), 2)],
)
def test_primal_dual_pays_for_each_iteration_and_for_no_constant(inner, calls):
    result = B.solve(B.Problem(inner, B.L1(), start=X), "primal_dual", 100, inner_calls=10)
    assert result.iterations == 10 / calls


@pytest.mark.parametrize("name", ["fbi_pg", "primal_dual"])
@pytest.mark.parametrize("beside", [[], [B.L1()]])
def test_a_distance_stays_one_on_the_meter(name, beside):
    outer = sum([B.LeastSquares(np.eye(2), [5, 0]), *beside])
    problem = B.Problem(B.LeastSquares([[0, 1]], [3]) + B.L1(), outer)
    assert B.solve(problem, name).x == pytest.approx([0, 2], abs=0.05)
