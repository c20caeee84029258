"""Deadlines, Ctrl-C, what is left of a failed exact solution, and which errors are caught.

No test here reads the time. A deadline passes when a test says so.
"""

import logging
import signal

import numpy as np
import pytest
from scipy import optimize, sparse

import bilevel as B
from benchmarks.linear_programs import HARD, transport_problem
from bilevel import LeastSquares, Linear, Polyhedron, Problem, SquaredNorm
from bilevel.engine import certification, solvers, verdict
from bilevel.engine.exact import from_solvers
from bilevel.engine.exact.seeker import Remains
from bilevel.engine.linear_algebra import saddle_point, woodbury
from bilevel.engine.path import clock
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.balancing import Balancer
from bilevel.lp_qp import (
    QuadraticProgram,
    Unsolved,
    budget,
    clarabel,
    extent,
    highs,
    interrupts,
    scaled_solve,
)

COSTS, LIMITS = transport_problem(3, 12)
LEAST = optimize.linprog(COSTS, A_eq=LIMITS.A, b_eq=LIMITS.lower[: LIMITS.rows]).fun
FIT = Problem(LeastSquares([[1, 2, 3], [4, 5, 6]], [1, 1]), B.L1())


def transport():
    return Problem(Linear(COSTS), SquaredNorm(), Polyhedron.of(LIMITS))


@pytest.mark.parametrize("exact", [None, False])
@pytest.mark.parametrize("in_time", range(6))
def test_no_solver_starts_after_the_deadline(in_time, exact, monkeypatch):
    def counted(*arguments):
        answers.append(None)
        return polished(*arguments)

    answers, polished = [], scaled_solve.polished
    monkeypatch.setattr(scaled_solve, "polished", counted)
    for module in budget, clock:
        monkeypatch.setattr(module, "perf_counter", lambda: 1e99 * (len(answers) >= in_time))
    solution = B.minimize(transport(), seconds=1e6, exact=exact)
    assert len(answers) <= in_time
    assert solution.status == "time_limit" or solution.exact
    assert solution.inner - solution.inner_gap <= LEAST
    if exact is None and in_time:  # HiGHS has had its turn.
        assert solution.inner == pytest.approx(LEAST)


def test_a_deadline_leaves_nothing_false_in_the_domain():
    problem = transport()
    assert B.minimize(problem, seconds=1e-9).violation > 0
    assert problem.domain.bounded
    assert B.minimize(problem).exact


@pytest.mark.parametrize("module", [highs, clarabel])
def test_ctrl_c_stops_a_compiled_solver(module, monkeypatch, request):
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, handler))
    asked = []

    @interrupts.contextmanager
    def pressed_at_the_second_call():
        def ask():
            asked.append(None)
            if len(asked) == 2:
                signal.raise_signal(signal.SIGINT)
            return pressed()

        with interrupts.held_interrupt() as pressed:
            yield ask

    monkeypatch.setattr(module, "held_interrupt", pressed_at_the_second_call)
    program = QuadraticProgram.linear(*transport_problem(100, 120))
    with pytest.raises(KeyboardInterrupt):
        highs.vertex(program) if module is highs else clarabel.ClarabelProgram(program).answer()
    assert len(asked) == 2


def test_bounds_that_are_written_as_rows_cost_no_programs(monkeypatch):
    programs, solve = [], extent.solve
    monkeypatch.setattr(extent, "solve", lambda program: programs.append(None) or solve(program))
    rows = sparse.vstack([np.ones((1, 100)), -2 * sparse.eye_array(100)])
    domain = Polyhedron(rows, upper=np.eye(101)[0])
    assert domain.reach(100) == pytest.approx(1)
    assert len(programs) == 1


def test_the_vertex_is_returned_if_every_quadratic_program_fails(monkeypatch):
    def fail(*_):
        raise Unsolved("PIQP has failed")

    monkeypatch.setattr(scaled_solve, "interior_point", fail)
    solution = B.minimize(transport())
    assert (solution.status, solution.exact) == ("uncertified", False)
    assert solution.inner == pytest.approx(LEAST)
    assert solution.inner_gap < 1e-6
    assert "a minimiser of the inner function, chosen without regard" in solution.message
    assert "PIQP has failed" in solution.message


def test_a_point_that_gains_by_missing_a_row_is_passed_over():
    """Beside x₂ = 1e9, a miss of 0.1 is within the domain's tolerance on distances."""
    domain = Polyhedron(np.eye(2), [1, 1e9], [2, 1e9])
    lagrangian = Lagrangian.of(Problem(Linear([1, 0]), SquaredNorm(), domain))
    right, short = np.array([1, 1e9]), np.array([0.9, 1e9])
    x, _, message = verdict.of_solvers(lagrangian, Remains([right, short], 1.0), None, False)
    assert x is right
    assert "misses" not in message
    assert "misses" in verdict.of_solvers(lagrangian, Remains([short], 1.0), None, False)[2]


@pytest.mark.parametrize("name", ["qscsd6.qps.gz", "qetamacr.qps.gz"])
def test_hard_models_reach_their_published_optima(name, outside_file):
    solution = B.minimize(B.load_problem(outside_file(f"hard/{name}")))
    assert solution.inner == pytest.approx(HARD[name], rel=1e-6)
    assert solution.violation < 1e-9


def raising(error):
    def planted(*_):
        raise error

    return planted


PLACES = [
    (solvers.ProximalGradient, "guesses", lambda: B.minimize(FIT, exact=False)),
    (Balancer, "balanced", lambda: B.minimize(FIT, 1e-12, 1e-12, exact=False)),
    (certification, "ceiling", lambda: B.certify(FIT).outer),
    (from_solvers, "proposal", lambda: B.minimize(transport())),
]


@pytest.mark.parametrize(("owner", "name", "use"), PLACES, ids=[place[1] for place in PLACES])
def test_a_bug_is_raised_and_a_numerical_failure_is_logged(owner, name, use, monkeypatch, caplog):
    monkeypatch.setattr(solvers, "KINDS", [solvers.ProximalGradient])
    monkeypatch.setattr(owner, name, raising(ValueError("shapes do not match")))
    with pytest.raises(ValueError, match="shapes do not match"):
        use()
    monkeypatch.setattr(owner, name, raising(np.linalg.LinAlgError("a planted failure")))
    with caplog.at_level(logging.INFO, "bilevel"):
        use()
    assert "a planted failure" in caplog.text


def test_an_overflow_on_its_way_to_scipy_is_a_numerical_failure(monkeypatch):
    with pytest.raises(ArithmeticError):
        woodbury._band_inverse(np.array([[np.inf, 2.0], [1.0, 0.0]]))
    monkeypatch.setattr(saddle_point, "reflected", lambda *given, **_: np.nan * given[2])
    solution = B.minimize(Problem(LeastSquares([[1, 1], [1, 1], [2, 2]], [0, 1, 3]), SquaredNorm()))
    assert (solution.status, solution.exact) == ("certified", False)
