import csv
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bilevel
from bilevel.cli import main

HEADER = "import os\nimport numpy as np\nfrom bilevel import *\n"
DESCENT = "x = p.domain.project(x - natural_step(p, 1) * ({}))"
FAULTS = {
    "outer level": ("x = p.start", DESCENT.format("p.inner.gradient(x)"), "yield x"),
    "inner level": (
        "x = p.start",
        DESCENT.format("p.inner.gradient(x) + p.outer.gradient(x)"),
        "yield x",
    ),
    "outside the domain": ("x = p.start", "pass", "yield x + 10"),
    "NaN or inf": ("x = p.start", "pass", "yield x * np.nan"),
    "changes its inputs": ("x = p.start", "x *= 0.5", "yield x"),
    "different points": ("x = p.start", "pass", "yield np.random.default_rng().random(3) / 9"),
    "ZeroDivisionError": ("x = p.start", "1 / 0", "yield x"),
    "exit status 7": ("x = p.start", "os._exit(7)", "yield x"),
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data.csv").write_text("u,v,y\n1,1,2\n2,2,4\n")


def baseline(name, text):
    Path("baselines").mkdir(exist_ok=True)
    Path("baselines", f"{name}.py").write_text(text)


def test_solve_prints_one_json_object(capsys):
    arguments = ["solve", "data.csv", "--method", "mng", "--iterations", "1e2", "--json"]
    assert main([*arguments, "--set", "backtracking=true", "--output", "run.parquet"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["status"], printed["iterations"]) == ("finished", 100)
    assert [*printed["x"], printed["inner"], printed["outer"]] == pytest.approx([1, 1, 0, 1])
    run = bilevel.load_run("run.parquet")
    assert run.x.tolist() == printed["x"]
    assert run.metadata["parameters"]["backtracking"] is True


def test_solve_without_a_method_prints_the_answer_and_its_guarantee(capsys):
    assert main(["solve", "data.csv"]) == 0
    assert "x u 1 v 1 This is the exact solution" in " ".join(capsys.readouterr().out.split())
    assert main(["solve", "data.csv", "--no-exact"]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert re.search(
        r"^status certified .* x u 0.99\d+ v 0.99\d+ The inner value is within", printed
    )
    assert main(["solve", "data.csv", "--inner-tolerance", "1e-11", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["inner"] <= printed["inner_gap"] <= 1e-10
    assert printed["x"] == pytest.approx([1, 1], abs=1e-5)


def test_solve_takes_a_level_and_a_sum(capsys):
    # 5(u + v − 2)²/2 + u + v is 2.525 at u + v = 1.3.
    inner = "least_squares + 0.5*l1 + 5e-1*l1"
    options = ["--inner", inner, "--level", "2.525", "--outer-tolerance", "1e-7"]
    assert main(["solve", "data.csv", *options, "--output", "x.npy"]) == 0
    assert np.load("x.npy") == pytest.approx([0.65, 0.65], abs=1e-3)
    assert main(["solve", "data.csv", "--inner", inner, "--level", "1"]) == 1
    assert "The level 1 is below" in capsys.readouterr().out
    assert main(["solve", "data.csv", "--seconds", "1e-9"]) == 1


def test_yaml_states_the_new_problems():
    np.save("D.npy", [[1.0, -2.0]])
    np.save("c.npy", [3.0, 1.0])
    Path("mine.yaml").write_text(
        "{file: data.csv, D: D.npy, c: c.npy, domain: 'nuclear_ball:1,2,5',\n"
        " inner: 'absolute_error + 2*huber:3', outer: transformed_l1 + linear + total_variation}"
    )
    problem = bilevel.load_problem("mine.yaml")
    assert (problem.inner([1, 3]), problem.outer([1, 3])) == (6 + 2 * (2 + 7.5), 5 + 6 + 2)
    assert problem.domain.project([6, 8]) == pytest.approx([3, 4])


def test_options_shape_the_problem():
    options = ["--target", "u", "--outer", "elastic_net:0,1", "--domain", "box:0,0.35"]
    assert main(["solve", "data.csv", "--method", "mng", *options, "--output", "x.npy"]) == 0
    assert np.load("x.npy") == pytest.approx([0.3, 0.35], abs=5e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve absent.csv --method mng", "absent.csv"),
        ("solve data.csv --method mgn", "Did you mean 'mng'"),
        ("solve data.csv --method mng --set scale", "KEY=VALUE"),
        ("solve data.csv --method mng --set scal=1", "Did you mean 'scale'"),
        ("solve data.csv --method mng --domain ball:-1", "radius must be positive"),
        ("solve data.csv --method mng --iterations 0", "--iterations must be"),
        ("solve data.csv --method ir_cg", "needs a bounded domain"),
        ("solve data.csv --method mng --output data.csv", "would overwrite"),
        ("solve data.csv --method mng --output x.xls", "must name a file"),
        ("solve data.csv --method mng --level 1", "--level has no meaning with --method"),
        ("solve data.csv --iterations 5", "--iterations has no meaning without --method"),
        ("solve data.csv --outer=-1*l1", "the factor of l1 must not be negative"),
        ("solve data.csv --outer exit(3)*l1", "must have the form NUMBER*NAME"),
        ("solve data.csv --outer l1+l11", "Did you mean 'l1'"),
        ("solve data.csv --outer total_variation:3,3", "has 9 entries, but x has 2"),
        ("check mgn", "Did you mean 'mng'"),
        ("new-baseline big_sam", "already"),
        ("new-baseline ../up", "Python name"),
    ],
)
def test_bad_input_exits_with_2(capsys, arguments, message):
    assert main(arguments.split()) == 2
    assert message in capsys.readouterr().err


def test_a_new_baseline_is_short_found_and_sound(capsys):
    assert main(["new-baseline", "mine"]) == 0
    assert len(Path("baselines/mine.py").read_text().splitlines()) < 30
    assert main(["check", "mine"]) == main(["methods"]) == 0
    assert "scale=1.0 weight=1.0" in capsys.readouterr().out.split("\nmine ")[-1]
    assert "mine" in bilevel.methods()


@pytest.mark.parametrize("explanation", FAULTS)
def test_check_explains_a_failure(capsys, explanation):
    first, *loop = FAULTS[explanation]
    body = f"    {first}\n    while True:\n" + "".join(f"        {line}\n" for line in loop)
    baseline("faulty", f"{HEADER}@method()\ndef faulty(p):\n{body}")
    assert main(["check", "faulty"]) == 1
    assert explanation in capsys.readouterr().out


def test_a_broken_baseline_harms_no_other(capsys):
    baseline("broken", "def broken(:")
    with pytest.warns(UserWarning, match="baselines/broken.py does not import"):
        assert "mng" in bilevel.methods()
    assert main(["methods"]) == 0
    assert "BROKEN" in capsys.readouterr().out
    assert main(["check", "broken"]) == 1


def test_a_baseline_may_print_and_import_a_helper(capsys):
    baseline("_shared", "HALF = 0.5")
    source = "from ._shared import HALF\n@method()\ndef chatty(p):\n    print('hi')\n"
    baseline("chatty", f"{HEADER}{source}    yield p.start + HALF\n")
    assert main(["solve", "data.csv", "--method", "chatty", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["x"] == [0.5, 0.5]


def test_another_package_adds_a_method_by_an_entry_point(tmp_path, monkeypatch):
    site = tmp_path / "site"
    (info := site / "rival-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: rival\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[bilevel.methods]\nrival = rival_package:still\n")
    (site / "rival_package.py").write_text(f"{HEADER}@method()\ndef still(p):\n    yield p.start\n")
    monkeypatch.syspath_prepend(site)
    assert bilevel.solve(bilevel.load_problem("data.csv"), "rival").iterations == 1


def test_compare_writes_a_table_and_a_figure():
    assert main(["compare", "data.csv", "--iterations", "200", "--output", "out dir"]) == 0
    with Path("out dir/comparison.csv").open() as file:
        rows = {row["method"]: row for row in csv.DictReader(file)}
    assert rows.keys() == bilevel.methods().keys()
    assert float(rows["mng"]["outer"]) == pytest.approx(1)
    assert rows["ir_cg"]["status"] == "not_applicable: needs a bounded domain"
    assert (rows["a_irg"]["status"], rows["a_irg"]["outside_theory"]) == (
        "finished",
        "a bounded domain",
    )
    assert Path("out dir/comparison.png").read_bytes().startswith(b"\x89PNG")


def test_problems_lists_a_catalog_in_the_working_directory_too(capsys):
    Path("data").mkdir()
    Path("data/problems.yaml").write_text("mine: {file: ../data.csv}")
    assert main(["problems"]) == 0
    assert {"mine", "baart-ball"} <= {
        line.split()[0] for line in capsys.readouterr().out.splitlines()
    }
    assert bilevel.load_problem("mine").dimension == 2


def test_compare_and_solve_take_methods_as_a_study_does(capsys):
    light = "{method: fbi_pg, name: light, parameters: {weight: 1e-3}}"
    options = "well-scaled", "--inner-calls", "50"
    assert (
        main(["compare", *options, "--methods", f"fbi_pg_local_step,{light}", "--output", "o"]) == 0
    )
    table = pd.read_csv("o/comparison.csv", converters={"outer": float}).set_index("method")
    assert list(table.index) == ["fbi_pg_local_step", "light"]
    problem = bilevel.load_problem("well-scaled")
    for name, given, parameters in (
        ("light", light, {"weight": 1e-3}),
        ("fbi_pg_local_step", "fbi_pg_local_step", {"local_step": True}),
    ):
        capsys.readouterr()
        assert main(["solve", *options, "--method", given, "--json"]) == 0
        expected = problem.outer(bilevel.solve(problem, "fbi_pg", inner_calls=50, **parameters).x)
        assert json.loads(capsys.readouterr().out)["outer"] == table["outer"][name] == expected
    assert main(["compare", *options, "--methods", "fbi_pg,mgn"]) == 2
    assert "Did you mean 'mng'" in capsys.readouterr().err
