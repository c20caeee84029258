"""`minimize` on problems with known answers, and on those that have none."""

import math
import signal
import time
from functools import partial

import numpy as np
import pytest
from scipy import optimize

import bilevel as B
from benchmarks.rivals import LARGE
from bilevel.catalog.entries import catalog
from bilevel.engine.path.search import Search

RANDOM = np.random.default_rng(0)
LINE = B.LeastSquares([[1, 1, 0]], [2])
TALL, WIDE = RANDOM.standard_normal((40, 12)), RANDOM.standard_normal((10, 30))
b = RANDOM.standard_normal(40)
QUARTIC = B.Function(
    lambda x: np.sum((x - 2) ** 4), lambda x: 4 * (x - 2) ** 3, differentiable=True, dimension=3
)


@pytest.fixture(autouse=True, params=[False, None], ids=["tolerances", "default"])
def both_ways(request, monkeypatch):
    """All of this holds of the search alone, and of the default that may go on from there."""
    monkeypatch.setattr(B, "minimize", partial(B.minimize, exact=request.param))


def assert_certified(problem, solution, inner=1e-6, outer=1e-3):
    assert solution.status == "certified", solution.message
    assert problem.domain.contains(solution.x)
    assert (solution.inner, solution.outer) == (
        problem.inner(solution.x),
        problem.outer(solution.x),
    )
    least = solution.inner - solution.inner_gap
    assert 0 <= solution.inner_gap <= inner * (problem.inner(problem.start) - least)
    assert 0 <= solution.excess <= outer * abs(solution.outer)


@pytest.mark.parametrize("tolerances", [(1e-2, 1e-1), (1e-6, 1e-3), (1e-10, 1e-7)])
def test_the_least_norm_fit(tolerances):
    problem = B.Problem(B.LeastSquares(WIDE, b[:10]), B.SquaredNorm(), start=np.ones(30))
    solution, best = B.minimize(problem, *tolerances), np.linalg.pinv(WIDE) @ b[:10]
    assert_certified(problem, solution, *tolerances)
    assert solution.inner <= solution.inner_gap
    assert solution.outer - best @ best / 2 <= solution.excess


def test_a_linear_program_with_a_face_of_solutions():
    problem = B.Problem(B.Linear([-1, -1, 2]), B.SquaredNorm().of(b=[0.5, 0, 1]), B.Simplex())
    solution = B.minimize(problem, 1e-9, 1e-9)
    assert_certified(problem, solution, 1e-9, 1e-9)
    assert solution.x == pytest.approx([0.75, 0.25, 0], abs=1e-4)


@pytest.mark.parametrize("level", [17.0, 20.0, 1e4])
def test_a_level_gives_tikhonovs_solution_by_the_discrepancy_principle(level):
    inner = B.LeastSquares(TALL, b)

    def ridge(weight):
        return np.linalg.solve(TALL.T @ TALL + weight * np.eye(12), TALL.T @ b)

    best = np.zeros(12)
    if inner(best) > level:
        best = ridge(optimize.brentq(lambda weight: inner(ridge(weight)) - level, 0, 1e9))
    solution = B.minimize(B.Problem(inner, B.SquaredNorm()), level=level)
    assert solution.status == "certified"
    assert solution.inner <= level
    assert -1e-12 <= solution.outer - best @ best / 2 <= solution.excess <= 1e-3 * solution.outer


def test_a_search_that_repeats_one_multiplier_ends(monkeypatch):
    """Such a solve is closed from its warm start, and so uses up no work."""
    monkeypatch.setattr(Search, "_next_multiplier", lambda search: 1e-3)
    solution = B.minimize(B.Problem(LINE, B.SquaredNorm()), level=1e-3, seconds=60)
    assert solution.status == "uncertified"


def towards(*centre):
    return B.SquaredNorm().of(b=centre)


CUBE = B.ConvexSet(lambda x: x.clip(1, 2), diameter=2)
TWICE = B.LeastSquares([[1, 1], [1, 1]], [0.1, 0.7])


@pytest.mark.parametrize(
    ("problem", "answer"),
    [
        (B.Problem(TWICE, towards(5, 1), start=[0.1, 0.3]), [2.2, -1.8]),
        (B.Problem(B.LeastSquares([[1], [1], [1]], [0.1, 0.2, -0.3]), towards(5)), [0]),
        (B.Problem(B.L1(), towards(3, 0), CUBE), [1, 1]),
        (B.Problem(LINE, B.TotalVariation((3,))), [1, 1, 1]),
        (B.Problem(LINE, towards(2, 0, 7)), [2, 0, 7]),
        (B.Problem(B.Linear([1, 1, 1]), B.TotalVariation((3,)), B.Box(0.5, 2)), [0.5] * 3),
        (B.Problem(B.Linear([1, 0]), B.Linear([-1, 1]), B.Box(0, 1)), [0, 0]),
    ],
)
def test_a_scale_of_zero_is_certified_to_rounding_and_no_more_loosely(problem, answer):
    """In each the origin minimises η, or φ* = 0."""
    solution = B.minimize(problem)
    assert solution.status == "certified", solution.message
    assert solution.inner_gap <= max(1e-6 * problem.inner(problem.start), 1e-8)
    assert solution.excess <= max(1e-3 * abs(solution.outer), 1e-10)
    assert answer is None or solution.x == pytest.approx(answer, abs=0.05)


@pytest.mark.parametrize(
    ("outer", "domain", "start"),
    [
        (B.SquaredNorm(), None, [1, 1, 0]),
        (B.SquaredNorm(), None, [2, 0, 5]),
        (B.L1().of(b=[3, 0, 0]), B.Ball(9), [2, 0, 5]),
        (B.SquaredNorm(), None, [1e4, 0, 0]),
    ],
)
def test_a_start_that_minimises_or_is_far_gets_the_tolerance_of_the_origin(outer, domain, start):
    solution = B.minimize(B.Problem(LINE, outer, domain, start=start))
    assert_certified(B.Problem(LINE, outer, domain), solution)
    assert solution.outer == pytest.approx(1, abs=3e-3)


@pytest.mark.parametrize(("shift", "start"), [(1e5, [1e5, 1e5]), (0, [1e5, -1e5])])
def test_large_entries_do_not_loosen_the_tolerances(shift, start):
    inner = B.LeastSquares([[1, 1]], [2 * shift + 2])
    problem = B.Problem(inner, towards(shift, shift), start=start)
    assert_certified(problem, B.minimize(problem))


@pytest.mark.parametrize("seed", range(8))
def test_a_fit_of_deficient_rank_with_a_residual(seed):
    random = np.random.default_rng(seed)
    A = random.standard_normal((40, 5)) @ random.standard_normal((5, 10))
    problem = B.Problem(B.LeastSquares(A, b), B.SquaredNorm())
    solution = B.minimize(problem)
    assert_certified(problem, solution)
    assert solution.x == pytest.approx(np.linalg.pinv(A) @ b, abs=2e-3)


def test_a_level_at_either_extreme():
    loose = B.minimize(B.Problem(LINE, towards(1, 2, 3)), level=1e6)
    assert (loose.status, loose.x) == ("certified", pytest.approx([1, 2, 3]))
    tight = B.minimize(B.Problem(B.Hinge([[1, 0], [0, -2]], [1, -1]), B.SquaredNorm()), level=0)
    assert (tight.status, tight.inner) == ("certified", 0)
    assert tight.outer == pytest.approx(0.625, rel=1e-3)


@pytest.mark.parametrize(
    ("problem", "options", "optimum", "words"),
    [
        (B.Problem(B.Logistic(WIDE, b[:10] > 0), B.SquaredNorm()), {}, 0, "has no minimiser"),
        (B.Problem(LINE + B.Linear([0, 0, 1]), B.L1()), {}, -math.inf, "unbounded below"),
        (B.Problem(LINE, B.Linear([0, 0, 1])), {}, 0, "outer function may be unbounded"),
        (
            B.Problem(B.LeastSquares(TALL, b), B.L1()),
            {"level": 1},
            np.linalg.lstsq(TALL, b)[1][0] / 2,
            "level 1 is below the least inner value",
        ),
        (B.Problem(B.Linear([1, 0]), B.Linear([0, -1]), B.NonNegative()), {}, 0, "be unbounded"),
        (B.Problem(LINE, QUARTIC), {}, 0, "Give a bounded domain"),
        (B.Problem(QUARTIC, B.L1()), {}, 0, "Give a bounded domain"),
    ],
)
def test_what_cannot_be_proved_is_explained_with_true_bounds(problem, options, optimum, words):
    solution = B.minimize(problem, **options)
    assert solution.status == "uncertified"
    assert words in solution.message
    assert solution.inner - optimum <= solution.inner_gap
    assert solution.inner <= optimum + 1e-3 or solution.inner < -1e9


def test_the_advice_helps():
    assert B.minimize(B.Problem(LINE, QUARTIC, B.Ball(9))).status == "certified"
    separable = B.Problem(B.Logistic(WIDE, b[:10] > 0), B.SquaredNorm())
    assert B.minimize(separable, level=0.1).status == "certified"


def test_a_wrong_gradient_is_not_certified():
    wrong = B.Function(lambda x: x @ x, lambda x: 2 * x + 5, smoothness=2)
    assert B.minimize(B.Problem(LINE, wrong, B.Ball(9))).status == "uncertified"


def test_when_time_runs_out_the_bounds_are_still_true():
    problem = B.load_problem("rank-deficient-l1")
    hurried, patient = B.minimize(problem, seconds=1e-9), B.minimize(problem, seconds=600)
    assert (hurried.status, patient.status) == ("time_limit", "certified")
    assert "more seconds" in hurried.message
    assert hurried.inner - patient.inner <= hurried.inner_gap
    assert hurried.outer - patient.outer <= hurried.excess


@pytest.mark.parametrize("after", [5, 20, 80])
def test_ctrl_c_gets_through(after, request):
    # A shell starts its background jobs with this signal ignored.
    calls, handler = [], signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))

    def gradient(x):
        calls.append(None)
        if len(calls) == after:
            signal.raise_signal(signal.SIGINT)
        return QUARTIC.gradient(x)

    problem = B.Problem(LINE, B.Function(QUARTIC.value, gradient, differentiable=True))
    with pytest.raises(KeyboardInterrupt):
        B.minimize(problem)
    assert len(calls) == after


def test_long_work_shows_progress_on_a_terminal(capsys, monkeypatch):
    def slow(x):
        time.sleep(waits.pop() if waits else 0)
        return QUARTIC.gradient(x)

    waits = []
    problem = B.Problem(LINE, B.Function(QUARTIC.value, slow, differentiable=True), B.Ball(9))
    waits.append(2.1)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    B.minimize(problem)
    assert "Minimising" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"inner_tolerance": 0}, "inner_tolerance must be positive"),
        ({"outer_tolerance": "1"}, "outer_tolerance must be a finite number"),
        ({"level": math.nan}, "level must be a finite number"),
        ({"seconds": -1}, "seconds must be positive"),
        ({"problem": "well-scaled"}, "see load_problem"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(B.InputError, match=message):
        B.minimize(**{"problem": B.Problem(LINE, B.L1()), **options})


# `make bench` certifies the rest, which take seconds each.
@pytest.mark.parametrize(
    "name", [n for n, entry in catalog().items() if n not in LARGE and entry["generator"] != "imdb"]
)
def test_the_catalog_is_certified(name):
    problem = B.load_problem(name)
    assert_certified(problem, B.minimize(problem))
