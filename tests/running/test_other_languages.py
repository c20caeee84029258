"""A problem goes out as arrays, and iterates come back as a run."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import io, sparse

import bilevel as B
from bilevel.cli import main
from bilevel.model.operators.images import Centring, Cosine
from bilevel.running.export import export
from bilevel.running.iterates import run_from_iterates

PAGE = Path(__file__).parents[2] / "docs/other-languages.md"
RANDOM = np.random.default_rng(0)
A, M = RANDOM.standard_normal((3, 4)), RANDOM.standard_normal((4, 4))
Y, X = np.array([1.0, -1, 1]), RANDOM.standard_normal(4)
H = {  # The page's table.
    "squares": lambda z, get: z @ z / 2,
    "l1": lambda z, get: abs(z).sum(),
    "huber": lambda z, get: np.where(
        abs(z) <= (delta := get("delta")), z**2 / 2, delta * abs(z) - delta**2 / 2
    ).sum(),
    "hinge": lambda z, get: np.maximum(0, 1 - get("y") * z).sum(),
    "logistic": lambda z, get: np.log1p(np.exp(-get("y") * z)).sum(),
    "linear": lambda z, get: get("c") @ z,
    "quadratic": lambda z, get: z @ (get("Q") @ z) / 2,
    "lengths": lambda z, get: np.hypot(*z.reshape(2, -1)).sum(),
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def loaded(path):
    if path.endswith(".mat"):
        return io.loadmat(path, squeeze_me=True, spmatrix=False)
    p = dict(np.load(path))
    for name in [key.removesuffix("_indptr") for key in p if key.endswith("_indptr")]:
        rows = (p[f"{name}_{piece}"] for piece in ("data", "indices", "indptr"))
        p[name] = sparse.csr_array(tuple(rows), shape=p[f"{name}_shape"])
    return p


def value(p, level, x):
    total = 0.0
    for k in range(1, int(p[f"{level}_parts"]) + 1):

        def get(name, k=k):
            return p[f"{level}{k}_{name}"]

        total += get("weight") * H[str(get("kind"))](get("A") @ x - get("b"), get)
    return total


@pytest.mark.parametrize("file", ["p.mat", "p.npz"])
@pytest.mark.parametrize(
    ("inner", "outer"),
    [
        (B.LeastSquares(A, Y).of(M, X) / 2, B.ElasticNet(2, 3).of(b=X)),
        (B.Hinge(sparse.csr_array(A), Y), B.Quadratic(M.T @ M) + B.Linear(X)),
        (B.LeastSquares(A, Y), B.SquaredNorm().of(Centring((2, 2))) + B.L1().of(Cosine((4,)))),
        (B.Logistic(A, [1, 0, 1]).of(b=X), B.TotalVariation((2, 2))),
        (B.Huber(0.5).of(A, Y) + 0 * B.L1(), 2 * (B.TotalVariation((4,)).of(M) + B.SquaredNorm())),
    ],
)
def test_the_arrays_state_the_functions_as_the_page_says(file, inner, outer, monkeypatch):
    known = B.certify(B.Problem(B.SquaredNorm(), B.SquaredNorm(), start=[1]))
    monkeypatch.setattr("bilevel.running.export.certify", lambda problem: known)  # For speed.
    export(B.Problem(inner, outer, start=X), file)
    p = loaded(file)
    assert list(p["start"]) == list(X)
    for x in RANDOM.standard_normal((3, 4)):
        assert [value(p, "inner", x), value(p, "outer", x)] == pytest.approx([inner(x), outer(x)])


@pytest.mark.parametrize("file", ["p.mat", "p.npz"])
@pytest.mark.parametrize(
    ("domain", "arrays", "optima"),
    [
        (B.Reals(), {"domain": "reals"}, (0, 1)),
        (B.Ball(0.5**0.5), {"domain": "ball", "radius": 0.5**0.5}, (0.5, 0.25)),
        (B.L1Ball(1), {"domain": "l1ball", "radius": 1}, (0.5, 0.25)),
        (B.Simplex(), {"domain": "simplex"}, (0.5, 0.25)),
        (B.NonNegative(), {"domain": "box", "lower": [0, 0], "upper": [np.inf] * 2}, (0, 1)),
        (
            B.NuclearBall((1, 2), 9),
            {"domain": "nuclear_ball", "shape": [1, 2], "radius": 9},
            (0, 1),
        ),
        (
            B.Polyhedron([[1, -1]], 1, 3, bounds=(0, 7)),
            {"domain": "polyhedron", "rows_lower": 1, "rows_upper": 3, "upper": [7, 7]},
            (0, 1.25),
        ),
    ],
)
def test_the_domain_and_the_optima(file, domain, arrays, optima):
    export(B.Problem(B.LeastSquares([[1, 1]], [2]), B.SquaredNorm(), domain), file)
    p = loaded(file)
    assert {name: np.squeeze(p[name]).tolist() for name in arrays} == arrays
    assert (p["inner_smoothness"], p["outer_strong_convexity"]) == pytest.approx((2, 1))
    for (lower, upper), optimum in zip(
        (p["inner_optimum"], p["outer_optimum"]), optima, strict=True
    ):
        assert optimum - 0.01 < lower <= optimum + 1e-15
        assert optimum - 1e-15 <= upper
    if "rows_A" in p:
        assert p["rows_A"].toarray().tolist() == [[1, -1]]


@pytest.mark.parametrize(
    ("change", "file", "cause"),
    [
        (
            {"outer": B.L1() + B.Function(np.sum, np.ones_like)},
            "p.mat",
            "outer function: a Function",
        ),
        ({"domain": B.ConvexSet(lambda x: x)}, "p.mat", "the domain: ConvexSet"),
        (
            {"inner": B.L1(), "outer": B.L1().of(Cosine((130, 130)))},
            "p.npz",
            "16900 × 16900 matrix has more than",
        ),
        ({}, "p.csv", "must end in .mat or .npz"),
    ],
)
def test_what_cannot_be_exported_is_refused(change, file, cause):
    with pytest.raises(B.InputError, match=cause):
        export(B.Problem(**{"inner": B.LeastSquares(A, Y), "outer": B.L1()} | change), file)
    assert list(Path().iterdir()) == []


def test_the_command_takes_the_seed_and_spares_the_source(capsys):
    assert main(["export", "well-scaled", "--seed", "2", "--output", "p.npz"]) == 0
    problem = B.load_problem("well-scaled", seed=2)
    assert value(loaded("p.npz"), "inner", np.ones(20)) == pytest.approx(problem.inner(np.ones(20)))
    assert problem.inner(np.ones(20)) != B.load_problem("well-scaled").inner(np.ones(20))
    assert main(["export", "p.npz", "--output", "p.npz"]) == 2
    assert "overwrite" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("octave"), reason="Octave is not installed")
def test_the_round_trip_through_the_pages_script():
    text = PAGE.read_text(encoding="utf-8")
    assert main(re.search(r"^\$ bilevel (.*)", text, re.MULTILINE)[1].split()) == 0
    own = "v = [sum((A * x - b).^2) / 2; sum(abs(x))]; save('-v7', 'own.mat', 'v');"
    Path("script.m").write_text(re.search(r"```matlab\n(.*?)```", text, re.DOTALL)[1] + own)
    subprocess.run(["octave", "--no-gui", "--norc", "--quiet", "script.m"], check=True)
    problem, p = B.load_problem("rank-deficient-l1", seed=1), loaded("matlab/problem.mat")
    trace = run_from_iterates(problem, "matlab/rank-deficient-l1-1.mat").trace
    values = trace[["inner", "outer"]].to_numpy()
    assert values == pytest.approx(loaded("own.mat")["v"].T)
    assert trace["inner_calls"].tolist() == list(range(1, 2001))
    assert 0 < trace["inner"].iloc[-1] - p["inner_optimum"][0] < 1e-5
    assert B.certify(problem).excess(*values[-1]).upper < 0.01 * p["outer_optimum"][1]


PROBLEM = B.Problem(
    B.LeastSquares([[1, 1]], [2]), B.L1(), B.Ball(2), metrics={"first": lambda x: x[0]}
)
GOOD = {"x": np.array([[0, 0.5, 1], [0, -0.5, 1]]), "inner_calls": [0, 2.5, 4]}


def saved(suffix=".mat", **arrays):
    if suffix == ".mat":
        io.savemat("iterates.mat", arrays)
    else:
        np.savez("iterates.npz", **arrays)
    return f"iterates{suffix}"


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_the_values_are_ours_and_the_costs_are_the_files(suffix):
    file = saved(suffix, **GOOD, inner=[0, 0, 0], note="ignored")
    run_from_iterates(PROBLEM, file, method="theirs", seed=1).save("run.parquet")
    run = B.load_run("run.parquet")
    assert run.trace[["iteration", "inner_calls", "inner", "outer", "first"]].to_dict("list") == {
        **{"iteration": [1, 2, 3], "inner_calls": [0, 2.5, 4]},
        **{"inner": [2, 2, 0], "outer": [0, 1, 2], "first": [0, 0.5, 1]},
    }
    assert run.trace[["seconds", "outer_calls"]].isna().all(axis=None)
    assert (run.status, run.metered, run.x.tolist()) == ("finished", True, [1, 1])
    assert run.metadata.items() >= {"self_reported": True, "method": "theirs", "seed": 1}.items()


def test_points_beyond_the_budget_are_left_out():
    file = saved(**GOOD, seconds=np.array([[0.1], [0.2], [0.3]]))
    for budget in {"inner_calls": 3}, {"seconds": 0.2}:
        run = run_from_iterates(PROBLEM, file, budget=budget)
        assert (run.columns["seconds"], run.x.tolist()) == ([0.1, 0.2], [0.5, -0.5])
    with pytest.raises(B.InputError, match=r"over the budget of 0\.05"):
        run_from_iterates(PROBLEM, file, budget={"seconds": 0.05})


@pytest.mark.parametrize("cost", ["iterations", "seconds"])
def test_a_file_that_cannot_be_held_to_the_budget_is_refused(cost):
    with pytest.raises(B.InputError, match=f"does not tell its {cost}"):
        run_from_iterates(PROBLEM, saved(**GOOD), budget={cost: 5})


def test_a_counter_that_was_never_raised_is_not_believed():
    assert not run_from_iterates(PROBLEM, saved(x=GOOD["x"], inner_calls=[0, 0, 0])).metered


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
def test_single_precision_is_allowed_for(suffix):
    x = np.array([[1.2], [1.6]], np.float32)
    run = run_from_iterates(PROBLEM, saved(suffix, x=x, inner_calls=1))
    assert np.linalg.norm(run.x) == pytest.approx(2, abs=1e-14)
    with pytest.raises(B.InputError, match="outside the domain"):
        run_from_iterates(PROBLEM, saved(suffix, x=x.astype(float), inner_calls=1))


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"x": GOOD["x"].T}, r"shape \(3, 2\), but needs 2 rows.*Transpose it"),
        ({"x": np.zeros((5, 3))}, "another problem"),
        ({"x": np.zeros((2, 3, 2))}, r"shape \(2, 3, 2\)"),
        ({"x": np.zeros((2, 0))}, "x is empty"),
        ({"x": GOOD["x"] * 1j}, "complex"),
        ({"x": GOOD["x"] * [1, np.nan, 1]}, "column 2 of x has NaN"),
        ({"x": GOOD["x"] * 2}, "column 3 of x lies outside the domain, at a distance of 0.83"),
        ({"x": None}, "holds 'inner_calls', but no x"),
        ({"inner_calls": None}, "but no inner_calls"),
        ({"inner_calls": [1, 2]}, "x has 3 column.*inner_calls has shape"),
        (
            {"inner_calls": np.array([1, 2, 0], np.uint8)},
            "inner_calls falls from 2 to 0 at point 3",
        ),
        ({"inner_calls": [-1, 2, 3]}, "inner_calls is -1 at point 1"),
        ({"seconds": [1, 0.5, 2]}, "seconds falls from 1 to 0.5 at point 2"),
        ({"seconds": [1, np.nan, 2]}, "seconds is nan at point 2"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(suffix, change, cause):
    file = saved(suffix, **{k: v for k, v in (GOOD | change).items() if v is not None})
    with pytest.raises(B.InputError, match=f"{file}: .*{cause}"):
        run_from_iterates(PROBLEM, file)


def test_a_file_that_cannot_be_read_says_why():
    Path("cut.mat").write_bytes(Path(saved(**GOOD)).read_bytes()[:200])
    Path("text.mat").write_text("# Created by Octave 7.3.0\n# name: x\n")
    for file, cause in ("cut", "damaged"), ("text", "'-v7'"), ("absent", "no such file"):
        with pytest.raises(B.InputError, match=cause):
            run_from_iterates(PROBLEM, f"{file}.mat")
