"""Problems as users state them: huge bounds, raw units, zero weights, and no minimiser."""

import logging
import sys

import numpy as np
import pytest
from scipy import optimize, sparse

import bilevel as B
from benchmarks.frontiers import widest
from benchmarks.ordinary.problems import CHANGES, KINDS, draw
from bilevel.cli import main
from bilevel.engine import minimization
from bilevel.engine.proof.evidence import Evidence
from bilevel.engine.proof.lagrangian import Lagrangian

LINE = [[1, 1, 0]]
HUGE = [
    B.Box(-1e20, 1e20),
    B.Box(-999999, 999999),
    B.Box(-sys.float_info.max, sys.float_info.max),
    B.Box(0, 1e20),
    B.Ball(1e20),
    B.Ball(1e200),
]


def certified(problem, **options):
    """By the search alone. The default, which may go on to the exact solution, must agree."""
    solution, further = (B.minimize(problem, exact=exact, **options) for exact in (False, None))
    assert solution.status == further.status == "certified", solution.message
    assert solution.outer - solution.excess <= further.outer or further.inner > solution.inner
    assert solution.inner - solution.inner_gap <= further.inner
    return solution


@pytest.mark.parametrize("domain", [*HUGE, B.L1Ball(1e20), B.ConvexSet(B.Ball(1e20).project, 2e20)])
@pytest.mark.parametrize("scale", [1, 1e-6])
def test_a_huge_domain_does_not_loosen_the_tolerances(domain, scale):
    problem = B.Problem(B.LeastSquares(LINE, [2 * scale]), B.SquaredNorm(), domain)
    assert certified(problem).x == pytest.approx([scale, scale, 0], abs=0.02 * scale)


@pytest.mark.parametrize("domain", HUGE)
@pytest.mark.parametrize(("loss", "fit"), [(B.L1(), 3), (B.SquaredNorm(), 4), (B.Huber(1), 3)])
def test_a_fit_with_a_residual_is_certified_in_a_huge_domain(domain, loss, fit):
    inner = loss.of(3 * LINE, [2, 3, 7])
    solution = certified(B.Problem(inner, B.SquaredNorm(), domain))
    assert solution.x == pytest.approx([fit / 2, fit / 2, 0], abs=0.1)
    assert solution.inner - inner([fit, 0, 0]) <= solution.inner_gap


def test_a_huge_entry_does_not_excuse_an_error_in_another():
    problem = B.Problem(B.Linear([1, 0]), B.Linear([-1, -1]), B.Box(0, [1, 1e20]))
    assert certified(problem).x[0] <= 1e-9


@pytest.mark.parametrize("domain", [B.Reals(), B.Ball(1e6), B.Box(-1e20, 1e20)])
@pytest.mark.parametrize("outer", [B.SquaredNorm(), B.L1()])
def test_a_column_of_timestamps(domain, outer):
    days = np.arange(30)
    inner = B.LeastSquares(np.c_[1.7e9 + 86400 * days, np.ones(30)], 5 + days / 2)
    solution = certified(B.Problem(inner, outer, domain))
    assert solution.x == pytest.approx([0.5 / 86400, 5 - 0.85e9 / 86400], rel=5e-3)


def test_an_origin_far_away():
    origin = np.array([5e7, -3e7, 4e7])
    inner, outer = B.LeastSquares(LINE, [2]).of(b=origin), B.SquaredNorm().of(b=origin)
    solution = certified(B.Problem(inner, outer, start=origin))
    assert solution.x - origin == pytest.approx([1, 1, 0], abs=0.02)
    assert solution.excess <= 1e-3 * solution.outer


def test_a_singular_form_in_tiny_units():
    path = sparse.diags_array([-np.ones(49), np.ones(49)], offsets=[0, 1], shape=(49, 50))
    laplacian, c = sparse.kronsum(path.T @ path, path.T @ path), np.linspace(1, 2, 2500)
    problem = B.Problem(B.Quadratic(2.0**-70 * laplacian), B.SquaredNorm().of(b=c), start=c)
    assert certified(problem).outer == pytest.approx(2500 * c.var() / 2, rel=5e-3)


@pytest.mark.parametrize("outer", [B.L1(), B.SquaredNorm(), B.Huber(1)])
@pytest.mark.parametrize("domain", [B.Reals(), B.Ball(9), B.NonNegative()])
def test_weights_of_zero(outer, domain):
    problem = B.Problem(B.LeastSquares([[1, 1, 1]], [2]), outer.of(np.diag([0, 0, 1])), domain)
    solution = certified(problem)
    assert (solution.x.sum(), solution.x[2]) == pytest.approx((2, 0), abs=3e-3)
    assert solution.excess <= 1e-12


ONE_GROUP_PURE = B.Logistic([[1, 0], [1, 0], [1, 1], [1, 1]], [0, 1, 1, 1])


@pytest.mark.parametrize(
    ("inner", "domain"),
    [
        (ONE_GROUP_PURE, B.Reals()),
        (ONE_GROUP_PURE, B.NonNegative()),
        (ONE_GROUP_PURE, B.Box(-1e20, 1e20)),
        (ONE_GROUP_PURE + B.Quadratic(np.diag([1, 0])), B.Reals()),
        (ONE_GROUP_PURE + B.L1().of([[1, 0]]), B.Reals()),
        (ONE_GROUP_PURE.of(np.diag([1e6, 1e-6])), B.Reals()),
    ],
)
def test_a_logistic_loss_that_falls_for_ever_is_named_with_its_direction(inner, domain):
    solution = B.minimize(B.Problem(inner, B.SquaredNorm(), domain))
    assert solution.status == "uncertified"
    assert "no minimiser: it falls for ever along the direction (0, 1)" in solution.message


@pytest.mark.parametrize(
    ("inner", "domain"),
    [
        (ONE_GROUP_PURE, B.Box(-np.inf, 5)),
        (ONE_GROUP_PURE + 1e-3 * B.L1(), B.Reals()),
        (B.Logistic([[1], [1], [1], [40]], [0, 1, 1, 1]), B.Reals()),  # The last loss is 1e-12.
    ],
)
def test_a_logistic_loss_with_a_minimiser_is_certified(inner, domain):
    certified(B.Problem(inner, B.SquaredNorm(), domain))


def test_a_rare_category_with_one_outcome_is_found_among_many_columns():
    random = np.random.default_rng(0)
    A, labels = random.standard_normal((300, 12)) * 100, random.random(300) < 0.5
    A[:, 7], labels[:3] = np.arange(300) < 3, False
    assert (
        "direction with x[7] = -1," in B.minimize(B.Problem(B.Logistic(A, labels), B.L1())).message
    )


def test_the_frontier_of_a_sampled_signal():
    A, b = sparse.eye_array(2000, format="csr")[::5], 10.0 * (np.arange(400) % 7)
    reference = B.certify(B.Problem(B.LeastSquares(A, b), B.TotalVariation((2000,))))
    assert reference.note == ""
    # The gaps between samples add no variation, so the frontier is that of denoising b.
    for weight in 0.1, 3, 20:
        x = B.TotalVariation((400,)).prox(b, weight)
        lower, upper = reference.frontier((x - b) @ (x - b) / 2)
        assert lower <= np.abs(np.diff(x)).sum() <= upper <= 1.01 * lower


@pytest.mark.parametrize("domain", [B.Reals(), B.Box(0, 1)])
def test_the_frontier_of_a_small_tomography(domain):
    rays = B.load_problem("tomography", n=14**2, options={"views": 5}).inner
    assert widest(B.Problem(rays, B.TotalVariation((14, 14)), domain)) <= 0.01


@pytest.mark.parametrize("change", [None, *CHANGES])
@pytest.mark.parametrize("kind", KINDS)
def test_ordinary_problems_are_certified(kind, change):
    certified(draw(kind, 0, change))


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_the_least_absolute_error_of_a_raw_table_agrees_with_highs(seed):
    problem = draw("absolute errors", seed)
    problem, (piece,) = B.Problem(problem.inner, problem.outer), problem.inner.pieces()
    columns = piece.A.matrix.T / np.maximum(piece.A.column_lengths, 1e-300)[:, None]
    least = -optimize.linprog(piece.b, A_eq=columns, b_eq=0 * columns[:, 0], bounds=(-1, 1)).fun
    lower, upper = B.certify(problem).inner
    assert lower - 1e-7 * least - 1e-9 <= least <= upper + 1e-7 * least
    assert upper - lower <= 1e-7 * problem.inner(problem.start)


def test_a_tiny_problem_that_cannot_be_certified_is_given_up_soon(monkeypatch):
    """By the engine's own count of seconds, which no machine's speed changes."""
    clocks, make = [], minimization.Clock
    monkeypatch.setattr(minimization, "Clock", lambda *a: clocks.append(make(*a)) or clocks[-1])
    kinked = B.Function(lambda x: np.abs(x - [1, 2, 3]).sum(), lambda x: np.sign(x - [1, 2, 3]))
    problem = B.Problem(B.LeastSquares(LINE, [2]) + kinked, kinked.of(b=[5, 5, 5]))
    assert B.minimize(problem).status == "uncertified"
    assert 0 < clocks[0].work <= 1.1


def test_the_log_says_what_ran_what_is_proved_and_why_it_stopped(caplog):
    problem = B.load_problem("underdetermined-l1")
    with caplog.at_level(logging.INFO, "bilevel"):
        B.minimize(problem)
        assert B.certify(problem).note == ""
    for words in "≤ min η ≤", "InteriorPoint", "excess ≤", "both tolerances are met", "sweep to 1%":
        assert words in caplog.text


def test_the_command_logs_only_when_asked(capsys):
    assert main(["solve", "underdetermined-l1", "--json", "--verbose"]) == 0
    printed = capsys.readouterr()
    assert "duality gap" in printed.err
    assert "duality gap" not in printed.out
    assert main(["solve", "underdetermined-l1"]) == 0
    assert capsys.readouterr().err == ""


def test_an_outer_optimum_of_zero_at_the_origin_with_no_floor_under_it():
    outer = B.L1() + B.Linear([0.5, -0.3, 0.1])
    solution = certified(B.Problem(B.Logistic([[1, 2, 3]], [1]), outer, B.L1Ball(2)), level=0.7)
    assert (solution.outer, solution.excess) == pytest.approx((0, 0), abs=1e-11)


@pytest.mark.parametrize("multiplier", 10.0 ** np.arange(10, 24, 2))
def test_a_huge_multiplier_does_not_hide_the_outer_slope(multiplier):
    outer = B.SquaredNorm().of(b=[3, 3])
    for domain, least in (B.Ball(1), outer([0.5**0.5] * 2)), (B.Reals(), 0):
        lagrangian = Lagrangian.of(B.Problem(B.Quadratic([[1, -1], [-1, 1]]), outer, domain))
        evidence = Evidence(lagrangian, multiplier)
        evidence.add_duals(evidence.add_point(np.zeros(2)), [np.full(2, 0.01)])
        assert evidence.lower <= least


def test_a_tiny_row_can_give_a_logistic_loss_its_minimiser_or_take_it_away():
    def message(rows, labels):
        return B.minimize(B.Problem(B.Logistic(rows, labels), B.SquaredNorm())).message

    assert "no minimiser" not in message([[1], [1e-12]], [1, 0])
    assert "no minimiser" in message([[1, 1], [1, 1], [1e-9, 0]], [1, 0, 1])
