"""What the lines of MPS and LP files mean, where a reader could take them otherwise."""

import csv
import gzip

import highspy
import piqp
import pytest
from scipy import sparse

from bilevel import InputError, load_problem, minimize
from bilevel.readers.models import read_model

# Minimise X + 2Y with X + Y ≥ 10 and X ≤ 4.
MPS = """\
NAME          T
ROWS
 N  COST
 G  NEED
 L  CAP
COLUMNS
    X         COST               1.0   NEED               1.0
    X         CAP                1.0
    Y         COST               2.0   NEED               1.0
RHS
    RHS       NEED              10.0   CAP                4.0
BOUNDS
 UP BND       Y                 40.0
ENDATA
"""
# Two equal generators, with −30 ≤ a − b ≤ 30 as CPLEX writes it.
LP = """\
Minimize
 cost: 20 a + 20 b
Subject To
 demand: a + b = 100
 line: a - b - Rgline = -30
Bounds
 0 <= Rgline <= 60
End
"""
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"
BOUND = " UP BND       Y                 40.0\n"


def entry(first, second, value):
    return f"    {first:10}{second:10}{value:>12}\n"


def edited(text, changes):
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    return text


def solved(path, text=None):
    if text:
        path.write_text(text)
    solution = minimize(problem := load_problem(path))
    assert solution.exact
    return dict(zip(problem.domain.names, solution.x, strict=True))


@pytest.fixture(params=["NEED", "NE D"])
def need(request):
    """A name with a space makes the whole file one of the fixed format."""
    return request.param


# With these the cost is X + 2Y + X² + XY + 4Y², which is least on X + Y = 10 at X = 8.875.
SQUARES = entry("X", "X", 2) + entry("Y", "Y", 8) + entry("X", "Y", 1)
BOTH = SQUARES + entry("Y", "X", 1)


@pytest.mark.parametrize(
    ("changes", "x"),
    [
        ({}, [4, 6]),
        ({"10.0": "1D+1"}, [4, 6]),
        ({"    X         CAP": "              CAP"}, [4, 6]),
        ({"    RHS  ": "         ", "BND": "   "}, [4, 6]),
        ({"RHS  ": "CAP  ", "BND": "X  "}, [4, 6]),
        ({"CAP                1.0": "CAP                1.0   $ COST   9"}, [4, 6]),
        ({" N  COST": " N  COST      $ in euros", "CAP ": "$AP ", "CAP": "$AP"}, [4, 6]),
        ({" N  COST": " N  COST\n N  OTHER", "RHS\n": entry("Y", "OTHER", -9) + "RHS\n"}, [4, 6]),
        ({"ROWS": "OBJNAME\n    COST\nROWS\n N  OTHER"}, [4, 6]),
        ({"ROWS": "OBJSENSE\n    MAX\nROWS"}, [4, 40]),
        # A range, which comes before the right-hand side, for each type of row and each sign.
        *(
            (
                {
                    "ROWS": "OBJSENSE MAX\nROWS",
                    " G  ": f" {kind}  ",
                    "RHS\n": f"RANGES\n{entry('RNG', 'NEED', width)}RHS\n",
                },
                [0, upper],
            )
            for kind, width, upper in [("G", -3, 13), ("L", 3, 10), ("E", 3, 13), ("E", -3, 10)]
        ),
        *(
            ({" G  ": f" {kind}  ", "BOUNDS": f"RANGES\n{entry('RNG', 'NEED', width)}BOUNDS"}, x)
            for kind, width, x in [("L", -3, [4, 3]), ("E", -3, [4, 3]), ("E", 3, [4, 6])]
        ),
        *(
            ({" 4.0": "99.0", "ENDATA": f"{quadratic}ENDATA"}, [8.875, 1.125])
            for quadratic in [
                f"QUADOBJ\n{SQUARES}",
                f"QUADOBJ\n{BOTH}",
                f"QMATRIX\n{BOTH}",
                f"QSECTION      COST\n{SQUARES}",
                f"ENDATA\nNAME          T\nQUADOBJ\n{SQUARES}",
            ]
        ),
    ],
)
def test_mps_is_read_as_it_is_meant(tmp_path, need, changes, x):
    text = edited(MPS, changes).replace("NEED", need)
    assert solved(tmp_path / "a.mps", text) == pytest.approx({"X": x[0], "Y": x[1]})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({" UP": " UI"}, "line 13: it has integer .* 'Y'"),
        ({" UP": " SC"}, "line 13: .* semi-continuous .* 'Y'"),
        ({BOUND: " BV BND       X\n"}, "line 13: it has integer .* 'X'"),
        ({" UP": " UB"}, "line 13: 'UB' is no type of bound"),
        ({"10.0": "10,5"}, "line 11: '10,5' is not a number"),
        ({"10.0": " 1_0"}, "line 11: '1_0' is not a number"),
        ({"10.0": " nan"}, "line 11: 'nan' is not a number"),
        ({"  2.0": "1e-13", "COST             1e-13": "CAP              1e-13"}, "line 9: .*1e-13"),
        ({"X         CAP ": "X         COST"}, "line 8: .* duplicate"),
        ({BOUND: BOUND + " FR BND       Y\n"}, "line 14: .* duplicate"),
        ({"RHS\n": entry("X", "CAP", 1) + "RHS\n"}, "line 10: the column 'X' comes again"),
        ({" L  CAP": " L  CAP\n G  CAP"}, "line 6: the row 'CAP' is defined twice"),
        ({"CAP                4.0": "CAP"}, "line 11: .* each with its number"),
        ({"CAP                1.0": "CAP"}, "line 8: .* each with its number"),
        ({"RHS\n": " " * 14 + "$note\nRHS\n"}, "line 10: .* is no section"),
        ({"RHS\n": " " * 14 + "$a note\nRHS\n"}, "line 10: a line of COLUMNS must have"),
        ({"RHS\n": " " * 14 + "$ CAP 9\nRHS\n"}, "line 10: . cannot start a line"),
        ({"Y                 40.0": "Y"}, "line 13: .* a number"),
        ({"BOUNDS": entry("RHS2", "CAP", 1) + "BOUNDS"}, "line 12: RHS has a second set, 'RHS2'"),
        ({BOUND: BOUND + " FR BND2      X\n"}, "line 14: BOUNDS has a second set, 'BND2'"),
        ({"ROWS": "SENSE\nMAX\nROWS"}, "line 2: .*'SENSE' is no section"),
        ({"ROWS": "OBJSENSE\n MAXI\nROWS"}, "line 3: .* MIN or MAX"),
        ({"ENDATA": "ENDATA\nRANGES\nENDATA"}, "line 15: RANGES comes after ENDATA"),
        ({"ENDATA": f"ENDATA\nQUADOJB\n{SQUARES}ENDATA"}, "line 15: .*'QUADOJB' is no section"),
        ({"ENDATA": f"ENDATA\nQUADOBJ\n{SQUARES}"}, "cut short"),
        ({"ENDATA": f"QMATRIX\n{SQUARES}ENDATA"}, "line 17: .* no equal across the diagonal"),
        ({"ENDATA": f"QUADOBJ\n{SQUARES}{entry('Y', 'X', 3)}ENDATA"}, "line 17: .* no equal"),
        ({"ENDATA": f"QUADOBJ\n{SQUARES}{SQUARES}ENDATA"}, "line 15: .* given twice"),
        ({"ENDATA": f"QCMATRIX   CAP\n{BOTH}ENDATA"}, "line 14: only linear constraints"),
        ({"ENDATA": f"QSECTION   CAP\n{BOTH}ENDATA"}, "line 14: only linear constraints"),
        ({" N  COST": " N  COST  2 1 0 0\n N  B  1 1 0 0"}, "line 3: .*several objectives.*argmin"),
    ],
)
def test_unclear_mps_is_refused_with_its_line(tmp_path, need, changes, cause):
    with pytest.raises(InputError, match=cause):
        solved(tmp_path / "a.mps", edited(MPS, changes).replace("NEED", need))


def test_names_may_be_numbers(tmp_path):
    text = edited(MPS, {"NEED": "1   ", "CAP": "2  ", "RHS  ": "1    ", "BND": "0  "})
    text = edited(text, {" X ": " 1 ", " Y ": " 2 "})
    assert solved(tmp_path / "a.mps", text) == pytest.approx({"1": 4, "2": 6})
    with pytest.raises(InputError, match=r"line 11: .* each with its number"):
        solved(tmp_path / "a.mps", edited(text, {"2                  4.0": "2"}))


def test_a_variable_may_have_the_name_of_the_set_of_bounds(tmp_path):
    text = edited(MPS, {" X  ": " BND", BOUND: " FR BND       Y\n", "10.0": "-9.0"})
    assert solved(tmp_path / "a.mps", text) == pytest.approx({"BND": 4, "Y": -13})


@pytest.mark.parametrize(
    ("changes", "x"),
    [
        ({}, {"a": 50, "b": 50}),
        ({"Rgline": "~r_2"}, {"a": 50, "b": 50}),
        ({"- Rgline = -30": "+ Rgline = 30", "20 a": "19 a"}, {"a": 65, "b": 35}),
        ({"Rgline": "MPS_Rgline"}, {"a": 50, "b": 50}),
        ({"20 a": "21 a"}, {"a": 35, "b": 65}),
        ({"20 b": "20 b + 7 Constant", "End": " Constant = 1\nEnd"}, {"a": 50, "b": 50}),
        ({" a ": " g[north] ", " b": " g[a[1],-2]"}, {"g[north]": 50, "g[a[1],-2]": 50}),
        ({" a ": " g[1] ", "20 b": "20 b+[g[1]^2]/2"}, {"g[1]": 35, "b": 65}),
        # These columns are the user's own, whatever their names.
        ({"line:": "other:"}, {"a": 40, "b": 60, "Rgline": 10}),
        ({"20 b": "20 b - Rgline"}, {"a": 65, "b": 35, "Rgline": 60}),
        ({"= 100": "= 100\n Rgline >= 40"}, {"a": 55, "b": 45, "Rgline": 40}),
        ({"End": " Constant >= 1\nEnd"}, {"a": 50, "b": 50, "Constant": 1}),
    ],
)
@pytest.mark.parametrize("heading", ["", GUROBI])
def test_lp_is_read_as_it_is_meant(tmp_path, heading, changes, x):
    text = edited(LP, changes)
    text = heading + (text.replace("b+[", "b + [ ") if heading else text)
    assert solved(tmp_path / "a.lp", text) == pytest.approx(x)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"Minimize": "\\ Two\nMinimize multi-objectives"}, "line 2: .*several objectives.*argmin"),
        ({" b": " b-1", "Minimize": GUROBI + "Minimize"}, "line 3: 'b-1' is a name to Gurobi"),
        ({"Minimize": GUROBI + "Minimize", "+ b": "+ 2b"}, "line 5: '2b' is a name to Gurobi"),
        ({"Bounds": " a + a >= 0\n" * 12 + " a + 1 >= 0\nBounds"}, "line 6: .*more warnings"),
        ({"20 b": "20,5b"}, "',5b' would be read as a variable"),
        ({"20 b": "20 b + 1e999"}, "constant is infinite"),
        ({"20 b": "20 b g[1]"}, r"line 2: .*`g\[1\]`"),
    ],
)
def test_unclear_lp_is_refused(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        solved(tmp_path / "a.lp", edited(LP, changes))


def test_the_files_with_known_answers(outside_file):
    table = outside_file("models/expected.csv")
    for name, answer, may_refuse in list(csv.reader(table.read_text().splitlines()))[1:]:
        try:
            x = solved(table.with_name(name))
        except InputError:
            assert may_refuse == "yes", name
            continue
        right = {key: float(value) for key, value in (pair.split("=") for pair in answer.split())}
        assert right, name
        assert {key: x[key] for key in right} == pytest.approx(right), name


def test_netlib_is_read_as_highs_reads_it(outside_file, tmp_path):
    for path in outside_file("netlib/afiro.mps.gz").parent.glob("*.mps.gz"):
        (copy := tmp_path / "a.mps").write_bytes(gzip.decompress(path.read_bytes()))
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(copy))
        ours, lp = read_model(path), highs.getLp()
        A, lower, upper = ours.constraints
        entries = lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_
        assert not (A - sparse.csc_array(entries, A.shape)).count_nonzero(), path.name
        assert (ours.names, ours.row_names) == (lp.col_names_, lp.row_names_)
        assert (ours.c.tolist(), ours.constant) == (list(lp.col_cost_), lp.offset_)
        assert lower.tolist() == [*lp.row_lower_, *lp.col_lower_]
        assert upper.tolist() == [*lp.row_upper_, *lp.col_upper_]


@pytest.mark.parametrize(("name", "optimum"), [("dpklo1", 0.37009622), ("qforplan", 7456631500)])
def test_published_optima_of_quadratic_programs(outside_file, name, optimum):
    """PIQP solves them, so that only the reading is tested."""
    model = read_model(outside_file(f"hard/{name}.qps.gz"))
    (A, lower, upper), rows = model.constraints, model.constraints.rows
    solver, equal = piqp.SparseSolver(), lower[:rows] == upper[:rows]
    solver.setup(
        *(sparse.csc_matrix(model.Q), model.c, sparse.csc_matrix(A[equal]), lower[:rows][equal]),
        *(sparse.csc_matrix(A[~equal]), lower[:rows][~equal], upper[:rows][~equal]),
        *model.constraints.bounds,
    )
    solver.solve()
    x = solver.result.x
    assert model.c @ x + x @ model.Q @ x / 2 + model.constant == pytest.approx(optimum, rel=1e-7)
