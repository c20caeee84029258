"""`bilevel.compare`, as a notebook uses it."""

import matplotlib
import numpy as np
import pytest

import bilevel as B

PROBLEM = B.Problem(B.LeastSquares([[1, 2, 0]], [2]), B.L1(), B.Ball(5), start=[2, -1, 3])


@B.method(label="<b>$x^{$")
def direct(problem):
    yield np.linalg.lstsq(problem.inner.A.toarray(), problem.inner.b)[0]


@B.method()
def broken(problem):
    raise RuntimeError("<i>oops</i>")
    yield


def test_all_get_the_same_calls_and_the_best_comes_first():
    before = dict(matplotlib.rcParams)
    names = ["inner_only", "mng", broken, direct, "algorithm1", "primal_dual"]
    comparison = B.compare(PROBLEM, names, inner_calls=301)
    table = comparison.table
    assert list(table.index[:1]) == ["primal_dual"]
    assert table.loc["primal_dual", "outer"] == pytest.approx(1)  # At (0, 1, 0).
    assert table.loc["inner_only", "excess"] > 3
    assert table["inner_calls"].dropna().between(300, 301).tolist() == [True] * 3
    assert table.loc["algorithm1", "iterations"] == 150
    assert table.loc["mng", "status"].startswith("not_applicable")
    assert table.loc["broken", "status"] == "failed: RuntimeError: <i>oops</i>"
    assert comparison.runs["direct"].x == pytest.approx([0.4, 0.8, 0])
    assert len(comparison.figure.axes[1].lines) == 3
    page = comparison._repr_html_()
    assert "&lt;i&gt;oops" in page
    assert dict(matplotlib.rcParams) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["baart-ball"], "see load_problem"),
        ([PROBLEM, ["mgn"]], "Did you mean 'mng'"),
        ([PROBLEM, []], "methods is empty"),
        ([PROBLEM, None, 0], "inner_calls must be"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(B.InputError, match=message):
        B.compare(*arguments)
