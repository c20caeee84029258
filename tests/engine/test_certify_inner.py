"""The bracket around η*."""

import math
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

from bilevel import (
    Ball,
    Box,
    Hinge,
    InputError,
    LeastSquares,
    Logistic,
    NonNegative,
    Problem,
    Reals,
    SquaredNorm,
    load_problem,
)
from bilevel.engine import certification, certify
from bilevel.model.operators import LowRank

PUBLISHED = {"foxgood": 0.0474966845, "baart": 0.0474055492, "phillips": 0.0458574708}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_ball_agrees_with_an_independent_implementation(name):
    lower, upper = certify(load_problem(f"{name}-ball")).inner
    assert (lower, upper) == pytest.approx((PUBLISHED[name],) * 2, abs=1e-10)


@pytest.mark.parametrize("name", PUBLISHED)
@pytest.mark.parametrize("domain", ["ball", "orthant"])
@pytest.mark.parametrize(
    "changes", [{}, {"noise": 1e-3, "seed": 1}, {"noise": 0.1, "seed": 2}, {"n": 64}], ids=str
)
def test_the_inverse_problems_are_bracketed_tightly(name, domain, changes):
    lower, upper = certify(load_problem(f"{name}-{domain}", **changes)).inner
    assert 0 < upper - lower <= 1e-8 * lower


@pytest.mark.parametrize("name", ["baart-ball", "phillips-orthant"])
def test_structure_does_not_move_the_bracket(name):
    one, other = (certify(load_problem(name, n=400, structure=s)).inner for s in (True, False))
    assert max(one.lower, other.lower) <= min(one.upper, other.upper)
    assert other.upper - other.lower <= 1e-8 * other.lower


def test_a_large_operator_is_never_formed(monkeypatch):
    problem = load_problem("phillips-ball", n=10_000)
    monkeypatch.setattr(problem.inner.A, "toarray", lambda: pytest.fail("A was formed"))
    lower, upper = certify(problem).inner
    assert 0 < upper - lower <= 1e-8 * lower


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("domain", [Reals(), NonNegative(), Ball(1e4), Box(-1e4, 1e4)])
@pytest.mark.parametrize("wrap", [np.asarray, aslinearoperator])
def test_the_bracket_holds_in_exact_arithmetic(seed, domain, wrap):
    # One column twice, and a residual so small that its square has few correct digits.
    random = np.random.default_rng(seed)
    column = random.random(30)
    b = 1000 * column + 1e-3 * random.standard_normal(30)
    a, c = (np.array([Fraction(entry) for entry in vector]) for vector in (column, b))
    exact = (c @ c - (a @ c) ** 2 / (a @ a)) / 2
    inner = LeastSquares(wrap(np.column_stack([column, column])), b)
    lower, upper = certify(Problem(inner, SquaredNorm(), domain)).inner
    assert lower <= exact <= upper
    assert upper - lower <= 1e-3 * upper


@pytest.mark.parametrize("name", ["foxgood", "phillips"])
@pytest.mark.parametrize("structure", [True, False])
def test_the_allowance_covers_the_real_rounding_of_products(name, structure):
    A, wide = load_problem(f"{name}-ball", n=500, structure=structure).inner.A, np.longdouble
    exact = A.left.astype(wide) @ A.right if isinstance(A, LowRank) else A.toarray().astype(wide)
    for x in np.ones(500), np.eye(500)[7], np.random.default_rng(0).standard_normal(500):
        assert np.linalg.norm(A.forward(x) - exact @ x) <= A.noise @ np.abs(x) / 2
        assert (np.abs(A.backward(x) - x @ exact) <= A.noise * np.linalg.norm(x) / 2).all()


def test_a_column_in_tiny_units_is_not_taken_for_zero():
    random = np.random.default_rng(0)
    A, b = random.standard_normal((20, 3)), random.standard_normal(20)
    least = np.linalg.lstsq(A, b)[1][0] / 2
    lower, upper = certify(Problem(LeastSquares(A * [1, 1e-18, 1e6], b), SquaredNorm())).inner
    assert lower <= least <= upper <= lower + 1e-9


def test_an_ill_posed_problem_on_the_whole_space_gets_no_false_floor():
    reference = certify(load_problem("foxgood-ball", n=100, domain="reals"))
    assert reference.inner.lower <= certify(load_problem("foxgood-ball", n=100)).inner.upper / 2
    assert "inner optimum is only known" in reference.note


def test_an_infimum_that_is_not_attained():
    lower, upper = certify(Problem(Logistic([[1.0], [-2.0]], [1, -1]), SquaredNorm())).inner
    assert lower == 0 < upper < 1e-12


def test_losses_with_closed_forms():
    rows, labels = np.ones((3, 1)), [1, 1, -1]
    for loss, least in (Hinge, 2.0), (Logistic, 2 * math.log(3 / 2) + math.log(3)):
        lower, upper = certify(Problem(loss(rows, labels), SquaredNorm())).inner
        assert lower <= least <= upper <= lower + 1e-8


def test_the_inner_level_alone_leaves_the_frontier_uncomputed(monkeypatch, tmp_path):
    monkeypatch.setattr(certification, "Sweep", lambda *_: pytest.fail("the sweep ran"))
    certify(load_problem("well-scaled")).save(tmp_path / "reference.json", frontier=False)


def test_only_problems_are_accepted():
    with pytest.raises(InputError, match="problem must be a Problem"):
        certify("phillips-ball")


def test_the_import_is_light():
    heavy = "{'numba', 'pandas', 'cvxpy', 'scipy.optimize'}"
    code = f"import sys, bilevel.engine; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
