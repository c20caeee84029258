"""What is not called exact, and that the check is what keeps a wrong point from being so."""

import numpy as np
import pytest

import bilevel as B
from benchmarks.planted import KINDS, planted
from bilevel.engine.exact import from_guesses
from bilevel.engine.proof import exactness, optimality
from bilevel.engine.proof.exactness import Minimiser, Stage
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.statement import NotExact, Statement
from bilevel.model.duality import Interval, Signs

LINE = B.LeastSquares([[1, 1, 0]], [2])


@pytest.mark.parametrize("name", ["foxgood", "baart", "shaw", "wing", "gravity", "i_laplace"])
@pytest.mark.parametrize("size", [40, 200])
def test_an_ill_posed_problem_with_noise(name, size):
    A, b, _ = getattr(B.regtools, name)(size)
    b = b + 1e-3 * np.random.default_rng(0).standard_normal(size)
    solution = B.minimize(B.Problem(B.LeastSquares(A, b), B.SquaredNorm()), seconds=0.5)
    assert not solution.exact
    assert "no clear rank" in solution.message
    assert "level=" in solution.message


@pytest.mark.parametrize("gap", 10.0 ** np.arange(-13, -3))
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_near_tie_is_decided_rightly_or_not_at_all(gap, unit):
    costs = B.Linear(unit * np.array([1, 1 + gap, 2]))
    solution = B.minimize(B.Problem(costs, B.SquaredNorm(), B.Simplex()))
    assert solution.exact == (gap > 2e-8) or solution.x.tolist() == [1, 0, 0]
    assert solution.x.tolist() == [1, 0, 0] if solution.exact else "tie" in solution.message


@pytest.mark.parametrize("gap", 2.0 ** np.arange(-46, -10, 3))
def test_nearly_dependent_columns_are_told_apart_or_not_decided(gap):
    inner = B.LeastSquares([[1, 1], [1, 1 + gap], [2, 2]], [2, 2, 4])
    solution = B.minimize(B.Problem(inner, B.SquaredNorm()))
    assert solution.exact or gap < 1e-8
    assert not solution.exact or solution.x == pytest.approx([2, 0], abs=1e-7)


QUARTIC = B.Function(lambda x: np.sum(x**4), lambda x: 4 * x**3, differentiable=True)


@pytest.mark.parametrize(
    "problem",
    [
        B.Problem(LINE, QUARTIC, B.Ball(9)),
        B.Problem(LINE, B.SquaredNorm(), B.ConvexSet(B.Ball(9).project, diameter=18)),
        B.Problem(LINE, B.SquaredNorm(), B.NuclearBall((1, 3), 9)),
    ],
)
def test_what_has_no_description_is_certified_only_to_the_tolerances(problem):
    usual, insisting = B.minimize(problem), B.minimize(problem, exact=True)
    assert (usual.status, usual.exact) == ("certified", False)
    assert (insisting.status, insisting.exact) == ("uncertified", False)
    assert "no description" in insisting.message


def test_the_tolerances_alone():
    problem = B.Problem(B.LeastSquares([[1, 2]], [2]), B.L1())
    for solution in B.minimize(problem, exact=False), B.minimize(problem, level=1e-6):
        assert (solution.status, solution.exact) == ("certified", False)
        assert 1e-5 < abs(solution.x[1] - 1) < 1e-2
        assert "exact" not in solution.message


def test_time_runs_out():
    solution = B.minimize(B.load_problem("underdetermined-l1"), seconds=1e-9, exact=True)
    assert (solution.status, solution.exact) == ("time_limit", False)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"exact": True, "level": 1}, "cannot go with a level"), ({"exact": "yes"}, "True, False or")],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(B.InputError, match=message):
        B.minimize(B.Problem(LINE, B.L1()), **options)


def falsely_exact(kinds):
    """The kinds on which the test of planted solutions would find a wrong point called exact."""
    for kind in kinds:
        problem, x = planted(kind, 0, 12)
        solution = B.minimize(problem, seconds=0.3)
        if solution.exact and solution.x != pytest.approx(x, rel=1e-7, abs=0):
            yield kind


def test_a_wrong_point_gets_through_only_if_the_check_is_wrong_too(monkeypatch):
    def spoilt(*arguments):
        found = right(*arguments)
        return found._replace(x=found.x * (1 + 1e-6))

    right = from_guesses.minimiser
    monkeypatch.setattr(from_guesses, "minimiser", spoilt)
    assert list(falsely_exact(KINDS)) == []
    monkeypatch.setattr(optimality, "violation", lambda *_: "")
    assert list(falsely_exact(KINDS)) == list(KINDS)


def test_a_wrong_face_passes_the_check_and_only_planted_solutions_show_it(monkeypatch):
    """With every row held where one minimiser has it, φ has no say, and no condition fails.

    That is why an atom's `face` is among the code that must be right.
    """
    right = Interval.face

    def held(atom, z, u, margin):
        return right(atom, z, u, margin)._replace(constraint=Signs(0 * z), offset=z)

    monkeypatch.setattr(Interval, "face", held)
    assert list(falsely_exact(["median regression", "hinge", "Huber"]))


@pytest.mark.parametrize("seed", range(4))
def test_a_logistic_loss_that_is_flat_to_rounding(seed):
    """It falls all the way to the box, along a direction in which rounding can fake a minimum."""
    turn = np.linalg.qr(np.random.default_rng(seed).standard_normal((2, 2)))[0]
    rows = np.array([[1, 0], [1, 0], [1, 0], [1, 1], [1, 1]]) @ turn
    problem = B.Problem(B.Logistic(rows, [0, 1, 1, 1, 1]), B.SquaredNorm(), B.Box(-1e4, 1e4))
    assert not B.minimize(problem).exact
    assert B.certify(problem).outer.upper > 1e7


TWICE = B.LeastSquares([[1, 1], [1, 1]], [1e6, 1e6 + 2])


@pytest.mark.parametrize(
    ("inner", "outer", "answer"),
    [
        (TWICE + 1e-9 * B.L1().of(np.diag([1, 2])), B.SquaredNorm(), [1e6 + 1, 0]),
        (1e12 * B.L1().of([[1], [1]], [1, 3]) + 1e-3 * B.L1().of(b=[3]), B.SquaredNorm(), [3]),
        (
            B.LeastSquares([[1, 1]], [2]),
            1e12 * B.L1() + 1e-3 * B.SquaredNorm().of(b=[1, 0]),
            [1.5, 0.5],
        ),
        (B.Quadratic([[1, 1], [1, 1 + 1e-14]]), B.SquaredNorm().of(b=[1, -1]), [0, 0]),
    ],
)
def test_a_term_that_rounding_hides_decides_rightly_or_not_at_all(inner, outer, answer):
    problem = B.Problem(inner, outer)
    solution, (lower, upper) = B.minimize(problem), B.certify(problem).outer
    assert not solution.exact or solution.x == pytest.approx(answer, abs=1e-7)
    assert lower <= outer(answer) <= upper


@pytest.mark.parametrize("domain", [B.Box(-10, 10), B.Ball(10), B.Polyhedron([[2]], -20, 20)])
@pytest.mark.parametrize("entry", [1, 30, 100, 1000])
def test_a_loss_that_underflows_proves_nothing(entry, domain):
    """It falls all the way to x = 10."""
    problem = B.Problem(
        B.Logistic([[entry], [-entry]], [1, -1]), B.SquaredNorm(), domain, start=[5]
    )
    solution = B.minimize(problem, seconds=0.2)
    assert not solution.exact or solution.x == pytest.approx([10])


def test_the_proof_refuses_a_point_at_which_the_loss_has_underflowed():
    def proved(rows, labels, x):
        problem = B.Problem(B.Logistic(rows, labels), B.SquaredNorm())
        statement = Statement(problem.domain, len(x), ball=False)
        program, x = statement.program(problem.inner.pieces())[0], np.array(x, dtype=float)
        (term,) = program.terms
        slope = term.atom.slope(term.image(x))
        least = Minimiser(x, [np.where(np.abs(slope) < 1e-200, 0.0, slope)])
        exactness.check(Stage(program, statement, least))

    with pytest.raises(NotExact, match="logistic loss"):
        proved([[1, 0], [1, 0], [0, 100]], [1, -1, 1], [0, 5])
    proved([[1], [1], [1], [1000]], [1, 1, -1, 1], [np.log(2)])  # The other cases hold the last.


@pytest.mark.parametrize("rows", [[[1, 1]], [[1, 1], [2, 2]], [[1, 1], [1, 1 + 1e-12]]])
def test_the_proof_refuses_to_leave_out_the_outer_level_unless_one_point_is_left(rows):
    def proved(A):
        problem = B.Problem(B.LeastSquares(A, np.array(A) @ [2, 0]), B.SquaredNorm())
        statement = Statement(problem.domain, 2, ball=False)
        program = statement.program(problem.inner.pieces())[0]
        stage = Stage(program, statement, Minimiser(np.array([2.0, 0]), [np.zeros(len(A))]))
        return exactness.proved(Lagrangian.of(problem), statement, stage, stage)

    with pytest.raises(NotExact, match="outer level was not solved"):
        proved(rows)
    assert proved([*rows, [1, -1]]).x.tolist() == [2, 0]


def test_the_proof_refuses_multipliers_that_hide_the_slope():
    """On the line x₁ + x₂ = 2, stated twice, they can be of any size."""
    statement = Statement(B.Polyhedron([[1, 1], [1, 1]], 2, 2), 2, ball=False)
    program = statement.program(B.SquaredNorm().pieces())[0].under(statement.constraints)

    def fault(x, y):
        x = np.array(x, dtype=float)
        return optimality.violation(program, x, [x, np.array(y, dtype=float), np.zeros(2)])

    assert not fault([1, 1], [-1, 0])
    assert "hide the slope" in fault([5, -3], [1e20, -1e20])
