"""MPS and LP files, and linear constraints in YAML."""

import gzip
import json

import numpy as np
import pytest

from bilevel import InputError, load_problem, minimize
from bilevel.catalog import entries
from bilevel.catalog.assembly import assemble
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import load_instance, save_instance
from bilevel.cli import main

MPS = """\
NAME          DISPATCH
ROWS
 N  COST
 E  DEMAND
COLUMNS
    NORTH     COST              20.0   DEMAND             1.0
    SOUTH     COST              20.0   DEMAND             1.0
    PEAK      COST              50.0
    PEAK      DEMAND             1.0
RHS
    RHS       DEMAND           100.0
BOUNDS
 UP BND       NORTH             40.0
ENDATA
"""
LP = """\
Maximize
 profit: 5 NORTH + 5 SOUTH + PEAK + 7
Subject To
 DEMAND: NORTH + SOUTH + PEAK = 100
Bounds
 NORTH <= 40
End
"""
TEXTS = {"mps": MPS, "lp": LP}


def solved(path, content, **keys):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return minimize(load_problem(path, **keys))


@pytest.mark.parametrize("kind", TEXTS)
@pytest.mark.parametrize(
    ("ending", "saved"),
    [
        (str.lower, str.encode),
        (str.upper, lambda text: text.replace("\n", "\r\n").encode("utf-8-sig")),
        (str.lower, lambda text: text.encode("utf-16")),
        (lambda kind: f"{kind}.gz", lambda text: gzip.compress(text.encode("utf-8-sig"))),
        (lambda kind: f"{kind}.gz".upper(), lambda text: gzip.compress(text.encode())),
    ],
)
def test_however_it_is_saved(tmp_path, kind, ending, saved):
    solution = solved(tmp_path / f"módel 1.{ending(kind)}", saved(TEXTS[kind]))
    assert solution.exact
    assert solution.x == pytest.approx([40, 60, 0])


@pytest.mark.parametrize(
    "sense", ["OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "OBJSENSE\nMAX", "*SENSE:Maximize"]
)
def test_each_way_to_say_maximise(tmp_path, sense):
    for section in ["ROWS"] if "*" in sense else ["ROWS", "BOUNDS", "ENDATA"]:
        solution = solved(tmp_path / "a.mps", MPS.replace(section, f"{sense}\n{section}"))
        assert (solution.x.tolist(), solution.inner) == ([0, 0, 100], -5000)


def test_names_with_spaces_in_the_fixed_format(tmp_path):
    text = MPS.replace("DEMAND", "DEM ND").replace("NORTH", "NO TH")
    assert solved(tmp_path / "a.mps", text).x == pytest.approx([40, 60, 0])
    assert load_problem(tmp_path / "a.mps").domain.names[0] == "NO TH"


@pytest.mark.parametrize("name", ["name", "RHS", "BND", "ENDATA", "OBJSENSE", "$1"])
def test_a_column_may_be_named_like_a_keyword(tmp_path, name):
    assert solved(tmp_path / "a.mps", MPS.replace("NORTH", name)).x == pytest.approx([40, 60, 0])


def test_a_quadratic_objective_and_a_tiny_entry_are_kept(tmp_path):
    text = (
        "Maximize\n 3 x + 3 y + [ - 2 x^2 - 2 x*y - 2 y^2 ] / 2\nSubject To\n 1e-10 z >= 1e-10\nEnd"
    )
    assert solved(tmp_path / "a.lp", text).x == pytest.approx([1, 1, 1])


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        (
            "mps",
            "PEAK      DEMAND",
            "PEAK      DEMANT",
            "line 9: COLUMNS .* 'DEMANT', .*not defined",
        ),
        ("mps", "20.0   DEMAND", "20.0   DEMANT", "line 6: COLUMNS .* 'DEMANT', .*not defined"),
        ("mps", "RHS       DEMAND", "RHS       DEMANT", "line 11: RHS .* 'DEMANT'"),
        ("mps", "BND       NORTH", "BND       NORHT", "line 13: BOUNDS .* 'NORHT'"),
        ("mps", " UP BND", " UI BND", "integer .* 'NORTH'"),
        ("mps", "COLUMNS\n", "COLUMNS\n M 'MARKER' 'INTORG'\n", "integer .* 'NORTH', 'SOUTH'"),
        ("mps", "PEAK      COST ", "PEAK      DEMAND", "would be lost.*duplicate"),
        ("mps", "ROWS", "OBJNAME\n OTHER\nROWS", "OBJNAME is 'OTHER'"),
        ("mps", "ENDATA", "QUADOBJ\n PEEK PEEK 2\nENDATA", "line 15: .*'PEEK', .*not defined"),
        ("mps", "50.0", "50,5", "50,5"),
        ("mps", "50.0", "1e30", "cost of 'PEAK'"),
        ("mps", " 40.0", "-40.0", "'NORTH' has the lower limit 0"),
        ("mps", "ENDATA\n", "", "cut short"),
        ("mps", MPS, "", "empty"),
        ("mps", MPS, "a,b\n1,2\n", "no valid MPS file"),
        ("lp", "End", "Binary\n PEAK\nEnd", "integer .* 'PEAK'"),
        ("lp", "PEAK = 100", "PEAK + 2 = 100", "line 4: a part would be lost"),
        ("lp", "5 SOUTH", "5,5 SOUTH", "line 2: this is no valid LP file"),
        ("lp", "+ 7", "+ [ PEAK^2 ] / 2", "not convex"),
        ("lp", "= 100", "= -1", "empty: no point meets row 'DEMAND'"),
    ],
)
def test_a_fault_is_refused_with_its_cause(tmp_path, kind, old, new, cause):
    assert old in TEXTS[kind]
    with pytest.raises(InputError, match=cause):
        solved(tmp_path / f"a.{kind}", TEXTS[kind].replace(old, new))


@pytest.mark.parametrize("keys", [{"domain": "ball:1"}, {"intercept": True}, {"target": 1}])
def test_keys_that_would_change_the_model_are_refused(tmp_path, keys):
    with pytest.raises(InputError, match=r"would drop the constraints|no meaning"):
        solved(tmp_path / "a.lp", LP, **keys)


def test_the_command_answers_by_name(tmp_path, capfd):
    (path := tmp_path / "a.lp").write_text(LP)
    assert main(["solve", str(path), "--argmin", "objective", "--inner", "l1", "--json"]) == 0
    answer = json.loads(capfd.readouterr().out)
    assert dict(zip(answer["names"], answer["x"], strict=True)) == pytest.approx(
        {"NORTH": 40, "SOUTH": 60, "PEAK": 0}
    )
    assert (answer["objective"], answer["inner"]) == pytest.approx((507, 100))
    assert answer["exact"]
    assert answer["violation"] < 1e-15


def test_yaml_constrains_a_fit_with_arrays_from_files(tmp_path):
    (tmp_path / "data.csv").write_text("a,b,y\n1,0,3\n0,1,1\n")
    (tmp_path / "rows.csv").write_text("1,-1\n1,1\n")
    np.save(tmp_path / "high.npy", [9.0, 9.0])
    text = "file: data.csv\nconstraints: {A: rows.csv, upper: [0, null], bounds: [0, high.npy]}\n"
    assert solved(tmp_path / "a.yaml", text).x == pytest.approx([2, 2])
    named = entries.files(entries.find_entry(tmp_path / "a.yaml"))
    assert named == [str(tmp_path / name) for name in ("data.csv", "rows.csv", "high.npy")]


def test_the_workflow_can_store_a_model(tmp_path):
    (path := tmp_path / "a.lp").write_text(LP)
    entry = entries.resolve(path, entries.find_entry(path), {"argmin": "objective", "inner": "l1"})
    save_instance(tmp_path / "a.npz", entry, dataset_of(entry))
    problem = assemble(*load_instance(tmp_path / "a.npz"))
    assert minimize(problem).x == pytest.approx([40, 60, 0])
    assert problem.domain.names == ["NORTH", "SOUTH", "PEAK"]
