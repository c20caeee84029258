"""No run pays for compiling, and none changes the problem or another run."""

import pickle
import random
from contextlib import suppress
from functools import cache
from itertools import count

import numpy as np
import pytest
from scipy import sparse

import bilevel as B
from bilevel.running import recorder, warm_up

RANDOM = np.random.default_rng(0)
A, Y = RANDOM.standard_normal((6, 4)), np.array([1.0, -1, 1, 1, -1, 1])
PROBLEM = B.Problem(B.LeastSquares(A, Y), B.SquaredNorm())
IN_THE_FILE = np.random.default_rng(5)


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    for module in recorder, warm_up:
        monkeypatch.setattr(module, "perf_counter", lambda: now[0])
    return now


def test_what_a_method_does_only_on_first_use_is_off_the_clock(clock):
    @cache
    def compile_for(kind):
        clock[0] += 2

    @B.method()
    def compiling(problem):
        for k in count():
            compile_for("the first step" if k == 0 else "the others")
            problem.inner.gradient(problem.start)
            clock[0] += 0.25
            yield problem.start

    trace = B.solve(PROBLEM, compiling, 4).trace
    assert trace["seconds"].tolist() == [0.25, 0.5, 0.75, 1]
    assert trace["inner_calls"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("calls", "seconds", "extra_calls"), [(1, 0, 3), (500, 0, warm_up.INNER_CALLS), (1, 60, 1)]
)
def test_the_warm_up_is_short_however_long_an_iteration_is(clock, calls, seconds, extra_calls):
    made = []

    @B.method()
    def slow(problem):
        while True:
            for _ in range(calls):
                made.append(problem.inner(problem.start))
            clock[0] += seconds
            yield problem.start

    assert B.solve(PROBLEM, slow, 5).trace["inner_calls"].iloc[-1] == 5 * calls
    assert len(made) == 5 * calls + extra_calls


def test_the_warm_up_takes_no_random_draw_from_the_run_and_changes_no_parameter():
    @B.method()
    def drawing(problem, *, rng, given=None, log=None):
        log.append("started")
        legacy = np.random.random()  # noqa: NPY002
        yield np.array(
            [rng.random(), given.random(), IN_THE_FILE.random(), legacy + random.random()]
        )

    np.random.seed(3)  # noqa: NPY002
    random.seed(4)
    log = []
    result = B.solve(PROBLEM, drawing, rng=1, given=np.random.default_rng(2), log=log)
    firsts = [np.random.default_rng(seed).random() for seed in (1, 2, 5)]
    assert list(result.x) == [
        *firsts,
        np.random.RandomState(3).random() + random.Random(4).random(),
    ]
    assert log == ["started"]


def test_a_method_that_calls_solve_pays_for_no_warm_up():
    @B.method()
    def staged(problem):
        B.solve(problem, "inner_only", 3)
        yield problem.start

    # Three steps and three rows of the trace, one call to prepare, and one for the verdict.
    assert B.solve(PROBLEM, staged).trace["inner_calls"].tolist() == [8]


def vandalise(thing, seen):
    """Halve every number that public attributes lead to, in place where that is allowed."""
    if id(thing) in seen:
        return
    seen[id(thing)] = thing
    if isinstance(thing, np.ndarray) and thing.dtype.kind == "f":
        with suppress(ValueError):
            thing.flags.writeable = True
            thing /= 2
    elif isinstance(thing, tuple | list):
        for each in thing:
            vandalise(each, seen)
    elif hasattr(thing, "__dict__") and not isinstance(thing, type):
        for name in {*vars(thing), "matrix", "noise"}:
            if not name.startswith("_") and hasattr(thing, name):
                vandalise(member := getattr(thing, name), seen)
                if isinstance(member, float | np.ndarray):
                    vars(thing)[name] = member // 2


def problems():
    rows = sparse.csr_array(A)
    yield B.Problem(B.LeastSquares(A, Y), B.ElasticNet(1, 2), B.Ball(0.1))
    yield B.Problem(B.Logistic(rows, Y), B.Linear([1, 2, 3, 4]) + B.L1(), B.Box([-1] * 4, 0.1))
    yield B.Problem(
        2 * B.Huber(1).of(rows, Y), B.Quadratic(A.T @ A), B.Polyhedron(A, -0.2, 0.2, (-1, 1))
    )
    # Pickling can leave arrays writeable.
    yield pickle.loads(pickle.dumps(B.Problem(B.LeastSquares(A, Y), B.L1(), B.L1Ball(0.1)), 4))


@pytest.mark.parametrize("index", range(4))
def test_no_run_changes_the_problem(index):
    @B.method(needs=[B.Need("nothing", lambda problem: not vandalise(problem, {}))])
    def vandal(problem):
        vandalise(problem, {})
        yield problem.start

    problem, untouched = list(problems())[index], list(problems())[index]
    B.solve(problem, vandal)
    for name in "fbi_pg", "ir_ig":
        with suppress(B.NotApplicable):
            after, expected = (B.solve(each, name, 5) for each in (problem, untouched))
            assert after.x.tolist() == expected.x.tolist()
            assert after.trace[["inner", "outer"]].equals(expected.trace[["inner", "outer"]])


def test_a_smaller_ball_is_the_methods_own_affair():
    @B.method()
    def shrinking(problem):
        problem.domain.radius /= 2
        yield problem.domain.project(problem.start + 9)

    problem = B.Problem(B.LeastSquares([[1]], [5]), B.SquaredNorm(), B.Ball(2))
    runs = B.compare(problem, [shrinking, "fbi_pg"], inner_calls=50).runs
    assert [runs["shrinking"].x[0], runs["fbi_pg"].x[0], problem.domain.radius] == [1, 2, 2]


DOMAINS = [B.Ball(0.3), B.Box(-0.1, 0.1), B.Simplex(), B.L1Ball(0.3), B.NuclearBall((2, 2), 0.3)]


@pytest.mark.parametrize("domain", [*DOMAINS, B.Polyhedron(A, -0.1, 0.1)], ids=type)
@pytest.mark.parametrize("weight", [None, 1.0])
def test_feasibility_allows_for_the_points_own_precision(domain, weight):
    targets = np.random.default_rng(1).standard_normal((20, 4)) * 3

    @B.method()
    def single(problem, *, kind=np.float32, stretch: float = 1.0):
        for target in targets:
            point = (stretch * problem.domain.project(target)).astype(np.float32)
            yield B.Step(point.astype(kind), weight)

    problem = B.Problem(B.LeastSquares(A, Y), B.SquaredNorm(), domain)
    result = B.solve(problem, single)
    assert result.status == "finished"
    assert domain.project(result.x) == pytest.approx(result.x, abs=1e-12)
    assert B.solve(problem, single, stretch=1.001).status == "infeasible"
    if weight is None:
        assert B.solve(problem, single, kind=np.float64).status == "infeasible"
