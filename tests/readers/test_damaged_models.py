"""A damaged MPS or LP file is read as GLPK reads it, or is refused."""

import random
import re
import shutil
import subprocess
from collections import Counter

import numpy as np
import pytest

from bilevel import InputError
from bilevel.readers.models import read_model

pytestmark = pytest.mark.skipif(not shutil.which("glpsol"), reason="install GLPK's glpsol")

FIXED = """\
NAME          PLAN
ROWS
 N  COST
 G  ROW 1
 L  CAP
 E  7
COLUMNS
    X 1       COST               1.5   ROW 1               2.
              CAP                 -1
    Y         COST              2e-1   7                    3
    7         ROW 1               .5   CAP                  4
    BND       7                   -6   $ a comment
RHS
    RHS       ROW 1               10   CAP                 40
              7                    7
RANGES
    RNG       CAP                 25   7                   -2
BOUNDS
 UP BND       Y                   30
 MI BND       7
 UP BND       7                    9
 FR BND       BND
 LO BND       X 1                 -4
ENDATA
"""
FREE = """\
NAME plan
ROWS
 N cost
 G demand
 L cap
 E 7
COLUMNS
 x[north] cost 1.5 demand 2.
 x[north] cap -1
 y cost 2e-1 7 3
 7 demand .5 cap 4
 bnd 7 -6 $ a comment
RHS
 rhs demand 10 cap 40
 rhs 7 7
RANGES
 rng cap 25 7 -2
BOUNDS
 UP bnd y 30
 MI bnd 7
 UP bnd 7 9
 FR bnd bnd
 FX bnd x[north] -4
ENDATA
"""
LP = """\
Maximize
 profit: 1.5 x + 2e-1 y
  - z
Subject To
 demand: 2 x + .5 z >= 10
\\ a comment
 cap: - x + 4 z
  + w <= 40
 mix: 3 y - 6 w = -7
Bounds
 y <= 30
 -inf <= z <= 9
 w free
 x >= -4
End
"""
FILES = {"fixed": FIXED, "free": FREE, "lp": LP}
OPTIONS = {"fixed": ["--mps", "--freemps"], "free": ["--freemps"], "lp": ["--lp"]}
# GLPK's complaints about what other solvers allow, and we do too.
LIBERTIES = [
    r"positions (37-39|62-72) must be blank|cannot convert '-'",  # A number overruns its field.
    "invalid indicator record",  # A line of the free format is not indented.
    "invalid use of RHS",  # RANGES comes before RHS.
    "missing variable name|after lower bound",  # A constant, or two signs in a row.
    "numeric constant '2e-?' incomplete",  # A variable whose name starts with e.
    "multiple use of variable|constraint .* multiply defined",
    "beyond right-hand side",  # A comment there.
    "'subject to' in wrong position",
]


def damaged(text, rng):
    lines, words = text.splitlines(keepends=True), list(re.finditer(r"\S+", text))
    i, j = rng.sample(range(len(lines)), 2)
    (start, stop), at = rng.choice(words).span(), rng.randrange(len(text))
    mark = rng.choice("0123456789.,+-eD_$*x \n")
    changed = rng.choice(
        [
            "".join(lines[:i] + lines[i + 1 :]),
            "".join([*lines[:i], lines[j], *lines[i:]]),
            "".join(lines[{i: j, j: i}.get(k, k)] for k in range(len(lines))),
            text[:start] + " " * (stop - start) + text[stop:],
            text[:start] + rng.choice(words)[0].ljust(stop - start) + text[stop:],
            text[:at] + mark + text[at + 1 :],
            text[:at] + mark + text[at:],
            text[:at] + text[at + 1 :],
            text[:at],
        ]
    )
    return re.sub(r"(?m)^ *\n", "", changed)  # GLPK takes no blank line in MPS.


def by_us(path):
    """The costs, entries and limits by name. GLPK drops the spaces of a name."""
    model = read_model(path)
    A, lower, upper = model.constraints
    rows = [name.replace(" ", "") for name in model.row_names]
    columns = [name.replace(" ", "") for name in model.names]
    return (
        {name: model.sense * cost for name, cost in zip(columns, model.c, strict=True) if cost},
        {(i, columns[j]): value for (i, j), value in A.todok().items()},
        dict(zip([*range(len(rows)), *columns], zip(lower, upper, strict=True), strict=True)),
    )


def by_glpk(path, option):
    """The same from GLPK's own plain format, or else its complaint."""
    copy = path.with_suffix(".glp")
    run = subprocess.run(["glpsol", option, path, "--check", "--wglp", copy], capture_output=True)
    if run.returncode:
        return run.stdout.decode().splitlines()[-2]
    records = [line.split() for line in copy.read_text().splitlines()]
    columns = {each[2]: each[3] for each in records if each[:2] == ["n", "j"]}
    limits = dict.fromkeys(range(int(records[0][3])), (0, 0))
    limits |= dict.fromkeys(columns.values(), (0, np.inf))
    costs, entries = {}, {}
    for kind, *fields in records:
        if kind in "ij":
            index, side, *values = fields
            low = float(values[0]) if side in "lds" else -np.inf
            high = float(values[-1]) if side in "uds" else np.inf
            limits[int(index) - 1 if kind == "i" else columns[index]] = low, high
        elif kind == "a" and fields[0] != "0":
            entries[int(fields[0]) - 1, columns[fields[1]]] = float(fields[2])
        elif kind == "a" and fields[1] != "0":
            costs[columns[fields[1]]] = float(fields[2])
    return costs, entries, limits


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_file_is_read_as_glpk_reads_it_or_refused(tmp_path, kind):
    path = tmp_path / ("a.lp" if kind == "lp" else "a.mps")
    path.write_text(FILES[kind])
    whole = by_us(path)
    assert whole == by_glpk(path, OPTIONS[kind][0])
    outcomes = Counter()
    for seed in range(400):
        path.write_text(damaged(FILES[kind], random.Random(seed)))
        try:
            ours = by_us(path)
        except InputError:
            outcomes["refused"] += 1
            continue
        theirs = [by_glpk(path, option) for option in OPTIONS[kind]]
        if models := [each for each in theirs if not isinstance(each, str)]:
            assert ours in models, seed
            outcomes["same" if ours == whole else "changed alike"] += 1
        elif ours != whole:
            assert re.search("|".join(LIBERTIES), theirs[0]), seed
            outcomes["only we read it"] += 1
    assert min(outcomes["refused"], outcomes["changed alike"]) >= 20 > outcomes["only we read it"]
