"""The interior-point method by itself on images, and the linear algebra under it."""

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

import bilevel as B
from bilevel.engine.linear_algebra.dissection import Dissection
from bilevel.engine.linear_algebra.woodbury import Woodbury
from bilevel.engine.path.progress import Progress
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers import Guess, InteriorPoint
from bilevel.engine.solvers.balancing import Balancer
from bilevel.engine.solvers.interior_point.presolve import Presolved


def grid(rows, columns):
    differences = abs(B.TotalVariation((rows, columns)).differences.matrix)
    pairs = differences[: rows * columns] + differences[rows * columns :]
    return pairs.T @ pairs


def full_band(size, width):
    return sparse.diags_array(
        [1.0] * (2 * width + 1), offsets=range(-width, width + 1), shape=(size, size)
    )


@pytest.mark.parametrize(
    ("pattern", "width"),
    [
        (grid(25, 23), 23),
        (grid(60, 9), 9),
        (grid(9, 60), 60),
        (full_band(400, 30), 30),
        (sparse.block_diag([grid(10, 12), sparse.eye_array(200)]), 12),
    ],
    ids=["square", "tall", "wide", "band", "disconnected"],
)
def test_dissection_gives_what_a_dense_solve_does(pattern, width):
    random, size = np.random.default_rng(0), pattern.shape[0]
    links = np.tril(pattern.toarray() != 0, -1) * random.standard_normal((size, size))
    matrix = links + links.T
    matrix += np.diag(np.abs(matrix).sum(axis=1) + 0.01)
    band = np.array([np.pad(matrix.diagonal(k), (0, k)) for k in range(width + 1)])
    rows = sparse.random_array((40, size), density=0.01, rng=random, format="csr")
    core = Dissection(sparse.csr_array(pattern), width, rows).core(band)
    assert core == pytest.approx(np.triu(rows @ np.linalg.solve(matrix, rows.T.toarray())))


def tomography(side):
    problem = B.load_problem(
        "tomography-outliers", n=side**2, options={"views": 4, "outliers": 0.05}
    )
    (piece,) = problem.inner.pieces()
    return piece.A.matrix, piece.b


@pytest.mark.parametrize(
    ("side", "loss", "domain"),
    [
        (24, "absolute", "box"),
        (24, "absolute", "reals"),
        (24, "squares", "l1ball"),
        (24, "masked", "ball"),
        (8, "absolute", "orthant"),
        (8, "squares", "simplex"),
    ],
)
def test_it_closes_the_gap_around_cvxpys_value_from_every_kind_of_start(side, loss, domain):
    (A, b), x = tomography(side), cp.Variable(side**2)
    mask, seen = sparse.eye_array(side**2, format="csr")[::3], (A.T @ b)[::3] / b.max()
    inner, theirs = {
        "absolute": (B.L1().of(A, b), cp.norm1(A @ x - b)),
        "squares": (B.LeastSquares(A, b), cp.sum_squares(A @ x - b) / 2),
        "masked": (B.L1().of(mask, seen), cp.norm1(mask @ x - seen)),
    }[loss]
    X, within = {
        "box": (B.Box(0, 1), [x >= 0, x <= 1]),
        "reals": (B.Reals(), []),
        "orthant": (B.NonNegative(), [x >= 0]),
        "ball": (B.Ball(20), [cp.norm(x) <= 20]),
        "l1ball": (B.L1Ball(50), [cp.norm1(x) <= 50]),
        "simplex": (B.Simplex(), [x >= 0, cp.sum(x) == 1]),
    }[domain]
    variation = B.TotalVariation((side, side))
    jumps = cp.reshape(variation.differences.matrix @ x, (2, side**2), order="C")
    outer = variation + 0.01 * B.L1()  # This term makes a bound possible without a domain.
    lagrangian = Lagrangian.of(B.Problem(inner, outer, X))
    solver, steps = InteriorPoint(lagrangian), []
    solver.correctors = 3  # As on a large problem.
    assert isinstance(solver.hessian, Woodbury) == (side == 24)
    for multiplier in 1.0, 3.0, 2.0:  # Afresh, from beside, and from between.
        total = cp.sum(cp.norm(jumps, axis=0)) + 0.01 * cp.norm1(x) + multiplier * theirs
        optimum = cp.Problem(cp.Minimize(total), within).solve(solver="CLARABEL")
        evidence = Progress(
            Balancer(lagrangian), multiplier, lambda best, size=optimum: 1e-5 * size
        )
        with np.errstate(all="ignore"):
            for count, guess in enumerate(solver.guesses(multiplier, Guess(lagrangian.start))):
                evidence.examine(guess)
                if evidence.closed or count == 30:
                    break
        steps.append(count)
        assert evidence.closed
        assert evidence.lower / (1 + 1e-7) <= optimum <= evidence.value(evidence.best) * (1 + 1e-7)
    assert steps[2] < steps[0]


def test_rows_that_keep_their_sign_in_the_box_become_a_linear_term():
    A = sparse.csr_array([[1.0, 1, 0], [1, -1, 0], [0, 2, 1], [-1, 0, -1]])
    inner = 2 * B.L1().of(A, [0, 0.5, 3.5, -1])  # The first is never under 0, the third never over.
    lagrangian = Lagrangian.of(B.Problem(inner, B.SquaredNorm(), B.Box(0, 1)))
    presolved = Presolved(lagrangian, lagrangian.general)
    assert presolved.pieces[0].A.toarray().tolist() == [[1, -1, 0], [-1, 0, -1]]
    assert presolved.net(5.0).slope.tolist() == [10, -10, -10]
    (whole,) = presolved.whole({0: np.array([0.25, -0.5])})
    assert whole.tolist() == [1, 0.25, -1, -0.5]
    assert presolved.live(0, whole).tolist() == [0.25, -0.5]


def test_it_is_not_offered_where_long_rows_would_fill_the_memory():
    size = 100_000
    sampled, total = sparse.eye_array(size, format="csr")[::2], np.ones((1, size))
    means = sparse.kron(sparse.eye_array(1000), np.ones((1, 100)) / 100)
    for A, offered in (sampled, True), (sparse.vstack([sampled, total]), False), (means, False):
        problem = B.Problem(
            B.L1().of(A, np.full(A.shape[0], 0.5)), B.TotalVariation((size,)), B.Box(0, 1)
        )
        assert (InteriorPoint(Lagrangian.of(problem)).expected_seconds < np.inf) == offered
