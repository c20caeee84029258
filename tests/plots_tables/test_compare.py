"""`bilevel.compare`, as a notebook uses it."""

import matplotlib
import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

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


@pytest.mark.parametrize(
    ("methods", "name"),
    [
        ({"fbi_pg": {"weight": 1e-3}}, "fbi_pg"),
        ([{"method": "fbi_pg", "parameters": {"weight": 1e-3}}], "fbi_pg+weight=0.001"),
        ({"method": "fbi_pg", "name": "light", "parameters": {"weight": 1e-3}}, "light"),
    ],
)
def test_a_method_runs_with_the_parameters_that_it_is_given(methods, name):
    run = B.compare(PROBLEM, methods, inner_calls=50).runs[name]
    assert run.x.tolist() == B.solve(PROBLEM, "fbi_pg", inner_calls=50, weight=1e-3).x.tolist()
    assert run.x.tolist() != B.solve(PROBLEM, "fbi_pg", inner_calls=50).x.tolist()


def test_a_row_of_the_standings_and_a_function_with_parameters():
    @B.method()
    def still(problem, *, share=1.0):
        yield share * problem.start

    methods = ["fbi_pg_local_step", {"method": still, "parameters": {"share": 0.5}}]
    runs = B.compare(PROBLEM, methods, inner_calls=50).runs
    assert runs["fbi_pg_local_step"].metadata["parameters"]["local_step"] is True
    assert runs["still+share=0.5"].x.tolist() == [1, -0.5, 1.5]
    with pytest.raises(B.InputError, match="Did you mean 'weight'"):
        B.compare(PROBLEM, {"fbi_pg": {"wieght": 1}})


def test_the_width_of_a_bracket_is_never_shown_as_a_gap():
    rng = np.random.default_rng(0)
    A, b = rng.standard_normal((60, 20)).astype(np.float32), rng.standard_normal(60)
    rounded = LinearOperator(
        A.shape, lambda x: A @ x.astype(A.dtype), lambda y: A.T @ y.astype(A.dtype), dtype=A.dtype
    )
    problem = B.Problem(B.LeastSquares(rounded, b), B.SquaredNorm(), B.Ball(5))
    exact = B.LeastSquares(A.astype(float), b)
    least = exact(np.linalg.lstsq(A.astype(float), b)[0])
    comparison = B.compare(problem, ["fbi_pg", "a_irg"], inner_calls=2000)
    for name, row in comparison.table.iterrows():
        gap = exact(comparison.runs[name].x) - least
        assert row["inner_gap_lower"] - 1e-5 <= gap <= row["inner_gap_upper"]
        assert np.isnan(row["inner_gap"]) or row["inner_gap"] == pytest.approx(gap, rel=0.12)
    assert np.isnan(comparison.table["inner_gap"]["fbi_pg"])
    assert any("too wide to tell" in note for note in comparison.notes)
