"""Exact solutions against closed forms, NIST's values, rational arithmetic and planted ones."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import bilevel as B
from benchmarks.planted import KINDS, planted
from bilevel.cli import main

YEARS = np.c_[np.arange(2001, 2021), np.ones(20)]
HOUSES = np.c_[[1400, 1600, 1700, 1875, 1100, 2350], [3, 3, 4, 3, 2, 4], np.ones(6)]
LINE, NORM = B.LeastSquares([[1, 1, 0]], [2]), B.SquaredNorm()
MEDIAN = B.L1().of(np.ones((4, 1)), [1, 2, 5, 9])


def towards(*centre):
    return NORM.of(b=centre)


def exactly(problem, **options):
    solution = B.minimize(problem, **options)
    assert (solution.exact, solution.status) == (True, "certified"), solution.message
    assert problem.domain.contains(solution.x)
    return solution


@pytest.mark.parametrize(
    ("problem", "answer", "many"),
    [
        (B.Problem(B.LeastSquares([[1, 2]], [2]), B.L1()), [0, 1], True),
        (B.Problem(B.LeastSquares(YEARS, YEARS @ [3, -5900]), NORM), [3, -5900], False),
        (B.Problem(B.LeastSquares(HOUSES, HOUSES @ [150, 8e3, 4e4]), NORM), [150, 8e3, 4e4], False),
        (B.Problem(LINE, NORM, B.Box(-1e20, 1e20)), [1, 1, 0], True),
        (B.Problem(LINE, towards(3, 0, -1), B.Box(0, 1.5)), [1.5, 0.5, 0], True),
        (B.Problem(LINE, towards(3, 0, 2), B.Box(0, 1)), [1, 1, 1], True),
        (B.Problem(B.LeastSquares([[1, 1]], [2]), towards(3, 0), B.Box(0, 1)), [1, 1], False),
        (B.Problem(B.LeastSquares([[1, 1]], [0]), towards(3, 1), B.NonNegative()), [0, 0], False),
        (B.Problem(B.Linear([-1, -1, 2]), towards(0.5, 0, 1), B.Simplex()), [0.75, 0.25, 0], True),
        (B.Problem(B.LeastSquares([[3, 4]], [10]), B.L1(), B.Ball(1)), [0.6, 0.8], False),
        (B.Problem(LINE, B.Linear([0, 0, -1]), B.Ball(3)), [1, 1, 7**0.5], True),
        (B.Problem(LINE, towards(1, 0, 3), B.L1Ball(1)), [1, 0, 0], True),
        (B.Problem(LINE, towards(1, 1, 3), B.L1Ball(3)), [1, 1, 1], True),
        (B.Problem(B.LeastSquares(np.eye(2), [1, 0]), NORM, B.NonNegative()), [1, 0], False),
        (B.Problem(B.L1(), towards(1, 2), B.NonNegative()), [0, 0], False),
        (B.Problem(towards(0.5, 0.499), NORM, B.L1Ball(1)), [0.5, 0.499], False),
        (B.Problem(B.Hinge([[1, 0]], [1]), NORM, B.Ball(1)), [1, 0], False),
        (B.Problem(B.LeastSquares([[3, 4]], [5]), NORM, B.Ball(1)), [0.6, 0.8], False),
        (
            B.Problem(B.Quadratic([[1, -1], [-1, 1]]), towards(3, 3), B.Ball(1)),
            [0.5**0.5] * 2,
            True,
        ),
        (B.Problem(B.Quadratic([[1, -1], [-1, 1]]), towards(3, 3), B.L1Ball(2)), [1, 1], True),
        (
            B.Problem(
                B.Quadratic([[1, -1, -2], [-1, 5, 0], [-2, 0, 5]]),
                towards(0, 3, 2),
                B.NonNegative(),
            ),
            [7 / 6, 7 / 30, 7 / 15],
            True,
        ),
        (B.Problem(B.TotalVariation((4,)), towards(-2, 3, -1, 0), B.Ball(1)), [0] * 4, True),
        (B.Problem(B.L1().of(np.ones((4, 1)), 1.7e12 + np.arange(4)), NORM), [1.7e12 + 1], True),
        (B.Problem(MEDIAN, NORM), [2], True),
        (B.Problem(MEDIAN, towards(3.5)), [3.5], True),
        (B.Problem(B.Huber(1).of(np.ones((2, 1)), [0, 9]), NORM), [1], True),
        (B.Problem(B.Hinge([[1, 0], [0, -2]], [1, -1]), NORM), [1, 0.5], True),
        (B.Problem(B.Logistic(np.ones((3, 2)), [1, 1, 0]), NORM), [np.log(2) / 2] * 2, True),
        (B.Problem(B.Quadratic([[1, -1], [-1, 1]]), towards(1, 4)), [2.5, 2.5], True),
        (B.Problem(LINE, B.Quadratic(np.diag([1, 3, 1]))), [1.5, 0.5, 0], True),
        (B.Problem(LINE, B.TotalVariation((3,))), [1, 1, 1], True),
        (B.Problem(B.TotalVariation((2, 2)), towards(1, 2, 3, 6)), [3, 3, 3, 3], True),
    ],
)
def test_closed_forms(problem, answer, many):
    solution = exactly(problem)
    assert solution.x == pytest.approx(answer, rel=1e-12, abs=0)
    assert ("has many minimisers" if many else "only this one minimiser") in solution.message
    assert abs(solution.outer - problem.outer(answer)) <= solution.excess + 1e-300
    assert solution.inner - problem.inner(answer) <= solution.inner_gap


@pytest.mark.parametrize("form", [sparse.csr_array, aslinearoperator])
def test_other_forms_of_a_matrix(form):
    random = np.random.default_rng(0)
    A, b = random.standard_normal((5, 9)), random.standard_normal(5)
    solution = exactly(B.Problem(B.LeastSquares(form(A), b), NORM))
    assert solution.x == pytest.approx(np.linalg.pinv(A) @ b, rel=1e-11)


def test_a_matrix_of_low_rank_keeps_its_rows_in_tiny_units():
    random = np.random.default_rng(0)
    A = random.standard_normal((300, 10)) @ random.standard_normal((10, 400))
    A[0] = random.standard_normal(400)
    x, units = random.standard_normal(300) @ A, np.append(1e-18, np.ones(299))
    problem = B.Problem(B.LeastSquares(units[:, None] * A, units * (A @ x)), NORM)
    assert exactly(problem).x == pytest.approx(x, abs=1e-9)


def test_the_variation_of_a_long_signal_agrees_with_dynamic_programming():
    noisy = np.repeat(np.arange(30.0) % 4, 100) + np.random.default_rng(0).standard_normal(3000)
    variation = B.TotalVariation((3000,))
    solution = exactly(B.Problem(NORM.of(b=noisy) + 5 * variation, B.L1()))
    assert solution.x == pytest.approx(variation.prox(noisy, 5), abs=1e-11)


def test_the_variation_of_an_image_outside():
    """The free corner is pulled equally by its two neighbours' pairs, and by symmetry lies at 1."""
    inner = B.LeastSquares(np.eye(4)[:3], [1, 0, 2])
    solution = exactly(B.Problem(inner, B.TotalVariation((2, 2)) + towards(0, 0, 0, 1.5)))
    assert solution.x == pytest.approx([1, 0, 2, 1.5], abs=1e-12)
    inner = B.LeastSquares(np.eye(4)[1:], [0, 2, 5])
    assert exactly(B.Problem(inner, B.TotalVariation((2, 2)))).x == pytest.approx([1, 0, 2, 5])


NIST = ["Norris", "Pontius", "Longley", "Filip", *(f"Wampler{k}" for k in range(1, 6))]


@pytest.mark.parametrize("repeated", [None, 0, 1, -1])
@pytest.mark.parametrize("name", NIST)
def test_nists_certified_regressions(name, repeated, outside_file):
    with np.load(outside_file("nist.npz")) as data:
        A, b, beta = (data[f"{name}_{key}"] for key in ("A", "b", "beta"))
    if repeated is not None:
        beta[repeated] /= 2
        A, beta = np.c_[A, A[:, repeated]], np.append(beta, beta[repeated])
    solution = exactly(B.Problem(B.LeastSquares(A, b), NORM))
    assert solution.x == pytest.approx(beta, rel=1e-7 if name == "Filip" else 1e-10, abs=0)


@pytest.mark.parametrize("repeated", [0, 1, 5])
def test_a_polynomial_fit_with_a_large_residual_against_rational_arithmetic(repeated):
    A = np.vander(np.arange(21.0), 6, increasing=True)
    b = A.sum(axis=1) + 1e7 * np.random.default_rng(0).integers(-3, 4, 21)
    rows = np.vectorize(Fraction)(np.c_[A, b])
    system = rows[:, :-1].T @ rows
    for k in range(6):  # Gauss and Jordan's elimination on the normal equations.
        pivot = system[k] / system[k, k]
        system = system - np.outer(system[:, k], pivot)
        system[k] = pivot
    beta = system[:, -1].astype(float)
    beta[repeated] /= 2
    solution = exactly(B.Problem(B.LeastSquares(np.c_[A, A[:, repeated]], b), NORM))
    assert solution.x == pytest.approx([*beta, beta[repeated]], rel=1e-12, abs=0)


@pytest.mark.parametrize("units", [0, 4])
@pytest.mark.parametrize(("seed", "size"), [(0, 12), (1, 24), (2, 24), (3, 60)])
@pytest.mark.parametrize("kind", KINDS)
def test_planted_solutions_in_any_units_and_order(kind, seed, size, units):
    problem, x = planted(kind, seed, size, units)
    solution = exactly(problem)
    assert solution.x == pytest.approx(x, rel=1e-7, abs=0)
    assert solution.outer - problem.outer(x) <= solution.excess


@pytest.mark.parametrize("kind", KINDS)
def test_certify_brackets_the_outer_optimum_narrowly_and_stores_that(kind, tmp_path):
    problem, x = planted(kind, 0, 12)
    B.certify(problem).save(tmp_path / "reference.json")
    lower, upper = B.Reference.load(tmp_path / "reference.json").outer
    assert lower <= problem.outer(x) <= upper <= lower * (1 + 1e-8)


def test_the_command_says_whether_the_answer_is_exact(capsys):
    assert main(["solve", "underdetermined-l1"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert "exact yes" in printed
    assert "exact solution, to rounding. The inner function has many minimisers" in printed
    for flag, exact in ("--exact", True), ("--no-exact", False):
        assert main(["solve", "underdetermined-l1", "--json", flag]) == 0
        assert json.loads(capsys.readouterr().out)["exact"] is exact
    assert main(["solve", "underdetermined-l1", "--exact", "--level", "1"]) == 2
    assert main(["solve", "underdetermined-l1", "--no-exact", "--method", "mng"]) == 2
