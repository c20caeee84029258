import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import bilevel
from bilevel import (
    Ball,
    Box,
    ElasticNet,
    Function,
    Hinge,
    LeastSquares,
    NonNegative,
    Problem,
    Quadratic,
    SquaredNorm,
    load_problem,
    solve,
)

EYE, ONES = np.eye(2), np.ones(2)
NAN = np.array([[1, 0], [np.nan, 1]])


def problem(domain=None):
    return Problem(LeastSquares(EYE, ONES), SquaredNorm(), domain or Ball(1))


CASES = {
    r"A must be finite, but has NaN at index \[1, 0\]": lambda: LeastSquares(NAN, ONES),
    r"A must be finite.*NaN at index \[1, 0\]": lambda: LeastSquares(sparse.csc_array(NAN), ONES),
    "A must be finite, but its products": lambda: LeastSquares(aslinearoperator(NAN), ONES),
    "b must be finite, but has inf": lambda: LeastSquares(EYE, [1, np.inf]),
    "A has 2 rows, but b has 3": lambda: LeastSquares(EYE, [1, 2, 3]),
    "b must be a vector": lambda: LeastSquares(EYE, EYE),
    "A must be a matrix": lambda: LeastSquares(ONES, ONES),
    "A is empty": lambda: LeastSquares(np.empty((2, 0)), ONES),
    r"A is empty.*\(0, 3\)": lambda: LeastSquares(np.empty((0, 3)), []),
    "A must be an array of real numbers": lambda: LeastSquares([[1, 2], [3]], ONES),
    "real numbers: .*complex": lambda: LeastSquares(1j * EYE, ONES),
    "must define rmatvec": lambda: LeastSquares(LinearOperator((2, 2), lambda x: x), ONES),
    "not the transpose": lambda: LeastSquares(LinearOperator((2, 2), np.copy, np.negative), ONES),
    "Q must be square": lambda: Quadratic(np.ones((2, 3))),
    "is not symmetric": lambda: Quadratic([[1, 1], [0, 1]]),
    "but is not symmetric": lambda: Quadratic(aslinearoperator(np.triu(np.ones((2, 2))))),
    "has the eigenvalue -1": lambda: Quadratic([[1, 2], [2, 1]]),
    "has the eigenvalue -0.001": lambda: Quadratic(sparse.diags_array([1, -1e-3, 2])),
    "y must hold the labels": lambda: Hinge(EYE, [1, 2]),
    "l1 must not be negative": lambda: ElasticNet(-1, 1),
    "radius must be positive": lambda: Ball(-1),
    "radius must be a finite number": lambda: Ball(np.nan),
    "the box is empty": lambda: Box(1, 0),
    "inner has 2, outer has 3": lambda: Problem(LeastSquares(EYE, ONES), Quadratic(np.eye(3))),
    "start has 1": lambda: Problem(LeastSquares(EYE, ONES), SquaredNorm(), start=[1]),
    "start is needed": lambda: Problem(SquaredNorm(), SquaredNorm()),
    "outer must be a function": lambda: Problem(LeastSquares(EYE, ONES), SquaredNorm),
    "gradient must return 2": lambda: Problem(LeastSquares(EYE, ONES), Function(np.sum, np.sum)),
    "x must have 2 entries": lambda: problem().inner([1, 2, 3]),
    "Did you mean 'big_sam'": lambda: solve(problem(), "BiG-SAM"),
    "Did you mean 'slater'": lambda: solve(problem(), "algorithm1", slatter=1),
    "Did you mean 'iterations'": lambda: solve(problem(), "algorithm1", iteration=1),
    "Did you mean 'smooth'": lambda: solve(problem(), "algorithm2", variant="smoth"),
    "gamma must be above 0": lambda: solve(problem(), "algorithm1", gamma=-1),
    "gamma must be a finite number": lambda: solve(problem(), "algorithm1", gamma="big"),
    "backtracking must be true or false": lambda: solve(problem(), "mng", backtracking="no"),
    "iterations must be a whole number": lambda: solve(problem(), "mng", 0),
    "depend on the horizon": lambda: solve(problem(), "algorithm1", seconds=1),
    "bounded domain for the theoretical step": lambda: solve(problem(NonNegative()), "algorithm2"),
    "needs the simplex": lambda: solve(problem(), "algorithm1", setup="entropy"),
    "Did you mean 'phillips-ball'": lambda: load_problem("philips-ball"),
    "Did you mean 'noise'": lambda: load_problem("baart-ball", nois=1),
    "multiple of 4": lambda: load_problem("phillips-ball", n=10),
    "must have the form ball:RADIUS": lambda: load_problem("baart-ball", domain="ball"),
}


@pytest.mark.parametrize("message", CASES)
def test_the_error_names_the_cause(message):
    with pytest.raises(ValueError, match=message) as caught:
        CASES[message]()
    assert isinstance(caught.value, bilevel.InputError)


def test_algorithm2_runs_on_an_unbounded_domain_once_it_has_a_step():
    result = solve(problem(NonNegative()), "algorithm2", 5000, gamma=0.05, slater=1e-6)
    assert result.x == pytest.approx(ONES, abs=0.2)


def test_integers_lists_and_columns_mean_the_same():
    A, b = np.array([[1, 2], [3, 4], [5, 7]]), np.array([1, 0, 2])
    expected = solve(Problem(LeastSquares(1.0 * A, 1.0 * b), Quadratic(EYE), Ball(1.0)), "big_sam")
    for matrix, vector in (A, b), (A.tolist(), b.tolist()), (A, b[:, None]):
        given = Problem(
            LeastSquares(matrix, vector), Quadratic([[1, 0], [0, 1]]), Ball(1), start=[[0], [0]]
        )
        assert np.array_equal(solve(given, "big_sam").x, expected.x)


@pytest.mark.parametrize("name", bilevel.methods())
def test_the_callers_arrays_are_neither_changed_nor_shared(name):
    arrays = A, b, Q, start = np.array([[1.0, 2]]), np.ones(1), 2 * EYE, np.array([3.0, 4])
    copies = [array.copy() for array in arrays]
    outer = bilevel.L1() if name == "bisec_bio" else Quadratic(Q)  # It needs a prox.
    given = Problem(LeastSquares(A, b), outer, Ball(2), start=start)
    first = solve(given, name, 30).x
    for array, copy in zip(arrays, copies, strict=True):
        assert np.array_equal(array, copy)
        array[:] = np.nan  # Still writable, and no longer the problem's.
    assert np.array_equal(solve(given, name, 30).x, first)
