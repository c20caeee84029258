"""A problem from `problems/NAME.py`, and the share of a file's rows that a seed draws."""

import json
from pathlib import Path

import numpy as np
import pytest

import bilevel
from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.catalog.entries import catalog, resolve
from bilevel.catalog.generators import HANSEN
from bilevel.cli import main
from bilevel.running import isolation
from bilevel.running.attempt import attempt
from bilevel.workflow.jobs.preparing import generate

# The point of the cube with x₁ = 1/2 that is nearest to the centre: its other entries are clipped.
OWN = """
import numpy as np
from bilevel import ConvexSet, Function, LeastSquares, Problem
def own(seed, *, n=3):
    centre = np.full(n, float(seed))
    outer = Function(
        lambda x: (x - centre) @ (x - centre) / 2, lambda x: x - centre,
        smoothness=1, strong_convexity=1,
    )
    cube = ConvexSet(lambda x: x.clip(-1, 1), diameter=2 * n**0.5)
    return Problem(LeastSquares(np.eye(1, n), [0.5]), outer, cube)
"""


@pytest.fixture(autouse=True)
def _in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("problems").mkdir()
    Path("problems/own.py").write_text(OWN)


def test_its_name_works_where_a_name_of_the_catalog_does(capsys):
    assert bilevel.load_problem("own", seed=2, n=5).outer(np.zeros(5)) == 10
    assert main(["solve", "own", "--seed", "2", "--method", "big_sam", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx([0.5, 1, 1], abs=1e-2)
    assert main(["compare", "own", "--methods", "big_sam", "--iterations", "9"]) == 0
    assert main(["problems"]) == 0
    assert "problems/own.py" in capsys.readouterr().out
    with pytest.raises(bilevel.InputError, match="Did you mean 'n'"):
        bilevel.load_problem("own", nn=5)


def test_its_lambdas_reach_a_spawned_run(monkeypatch):
    monkeypatch.setenv(isolation.VARIABLE, "spawn")
    assert attempt(bilevel.load_problem("own"), "big_sam", {}, {"iterations": 3}, 60).x is not None


def test_the_template_is_solved_exactly_and_takes_no_name_twice():
    assert main(["new-problem", "fresh"]) == 0
    first, second = (bilevel.load_problem("fresh", seed=seed) for seed in (1, 2))
    assert np.count_nonzero(bilevel.minimize(first, exact=True).x) == 5
    assert first.inner(first.start) != second.inner(second.start)
    assert main(["new-problem", "Fresh"]) == main(["new-problem", "portfolio"]) == 2


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("import absent_module", "does not import: ModuleNotFoundError"),
        ("def other(seed): ...", r"must define a function own\(seed\)"),
        ("def own(): ...", "cannot call own"),
        ("def own(seed): return 1", "must return a Problem"),
        ("def own(seed): import os; os._exit(3)", "died with exit status 3"),
        ("def own(seed): import time; time.sleep(600)", "no progress"),
        (
            OWN.replace("float(seed)", "np.random.default_rng().random()"),
            "another problem each time",
        ),
    ],
)
def test_a_studys_job_stores_the_fault(text, cause):
    Path("problems/own.py").write_text(text)
    params = {"entry": resolve("own", catalog()["own"]), "output": "own.npz", "tolerant": True}
    generate(params, patience=0.05 if "sleep" in text else 60)
    with pytest.raises(bilevel.InputError, match=cause):
        assemble(*load_instance("own.npz"))


def test_no_yaml_file_runs_code():
    Path("p.yaml").write_text("python: problems/own.py")
    with pytest.raises(bilevel.InputError, match="unknown key 'python'"):
        bilevel.load_problem("p.yaml")


def test_a_seed_draws_a_share_of_the_rows():
    np.savetxt("rows.csv", np.arange(1, 21)[:, None] * [1, 10], delimiter=",")

    def rows(seed):
        inner = bilevel.load_problem("rows.csv", row_share=0.25, seed=seed).inner
        assert (inner.b == 10 * inner.A.toarray()[:, 0]).all()
        return inner.b.tolist()

    assert rows(1) == rows(1) == sorted(set(rows(1))) != rows(2)
    assert len(rows(2)) == 5
    for source, share, cause in ("rows.csv", 0.01, "leaves none"), ("portfolio", 0.5, "a table"):
        with pytest.raises(bilevel.InputError, match=cause):
            bilevel.load_problem(source, row_share=share)


def test_the_catalog_has_all_of_hansens_problems():
    assert sorted(set(bilevel.regtools.__all__) - {"get_l"}) == HANSEN
