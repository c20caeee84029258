import csv
import io
import re
import shutil
import subprocess

import pytest

from bilevel.plots_tables import finals
from bilevel.plots_tables.cells import Spread
from bilevel.plots_tables.table import Table
from paper_figures.league import leaderboard

NASTY = [
    r"a_b & 50% #1 $x$ {y} ~^\input{z}",
    "[x] | *y* <b>z</b>\nline",
    "=1+1",
    "Kılınç-Karzan γ 漢",
]
TABLE = Table(
    {"name": "", "gap": ".2e"},
    [{"name": name, "gap": -1 / 3} for name in NASTY] + [{"name": "none", "failed": True}],
    notes=["100% a note"],
)


def test_the_csv_keeps_every_digit_and_runs_no_formula():
    rows = list(csv.DictReader(io.StringIO(TABLE.csv())))
    assert [row["name"] for row in rows] == [*NASTY[:2], "'=1+1", NASTY[3], "none"]
    assert (float(rows[0]["gap"]), rows[-1]["gap"]) == (-1 / 3, "")


def test_markdown_keeps_its_cells():
    lines = TABLE.markdown().splitlines()
    assert lines[3] == r"| \[x\] \| \*y\* \<b\>z\</b\> line | -3.33e-01 |"
    assert lines[6] == "| **none** |  |"


def test_latex_is_escaped():
    text = TABLE.latex()
    assert text.isascii()
    assert r"a\_b \& 50\% \#1 \$x\$ \{y\}" in text
    assert r"\input" not in text
    assert r"$-3.33{\cdot}10^{-1}$" in text


def test_bounds_are_rounded_outwards_and_a_lower_end_of_zero_is_not_shown():
    ends = [(0.0, 1.231e-3), (2e-3, 2.1e-3), (2.009e-3, 2.501e-3), (float("nan"), 4.0)]
    table = Table({"excess": ".2e"}, [{"excess": finals.bracket(*each)} for each in ends])
    shown = [table.cells(row)[0].text for row in table.rows]
    assert shown == ["< 1.24e-03", "2.00e-03", "2.00e-03 to 2.51e-03", "< 4.00e+00"]
    assert "| < 1.24e-03 |" in table.markdown()
    assert r"${<}\,1.24{\cdot}10^{-3}$" in table.latex()


def test_headers_are_words_and_the_best_is_bold_beside_its_spread():
    row = {"problem": "a_b", "inner_gap": Spread(2.0, 1.0, "gap"), "best": {"inner_gap"}}
    table = Table({"inner_gap": ".0f", "outer": ".0f"}, [row], group="problem")
    assert table.markdown().splitlines()[::3] == ["| Inner gap | φ(x) |", "| **2 [1, gap]** |  |"]
    assert r"$\varphi(x)$" in table.latex()
    assert r"{\itshape a\_b}" in table.latex()
    assert r"{\bfseries\boldmath $2$}" in table.latex()


def filled(columns, count, text, **options):
    """Every number is distinct, and so can be looked for on the page."""
    numbers = iter(range(10_000, 99_999))
    rows = [
        {name: next(numbers) if spec else text for name, spec in columns.items()}
        | {"failed": row % 2}
        for row in range(count)
    ]
    return Table(columns, rows, [text * 3], **options)


LONG = filled(leaderboard.COLUMNS, 120, "mng_backtracking", keys=4)
AWKWARD = filled(
    {"name": "", "W" * 30: "", **{f"gap_{i}": ".3e" for i in range(12)}},
    3,
    f"{'W' * 40} {'a_b' * 20} 漢漢漢漢 {NASTY[0]}",
)
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def compiled(folder, table, body=r"\input{table}"):
    """The log of a document that has the table."""
    packages = "booktabs,graphicx" if "resizebox" in body else "booktabs"
    preamble = rf"\documentclass[12pt]{{article}}\usepackage{{{packages}}}\textwidth=338pt"
    (folder / "table.tex").write_text(table.latex())
    (folder / "t.tex").write_text(rf"{preamble}\begin{{document}}Text.{body}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=folder, capture_output=True)
    assert done.returncode == 0, done.stdout.decode()
    return done.stdout.decode()


@needs_latex
@pytest.mark.parametrize(
    "body",
    [
        r"\input{table}",
        r"\begin{table}\centering\input{table}\caption{A}\end{table}",
        r"\begin{table}\resizebox{\linewidth}{!}{\input{table}}\end{table}",
    ],
)
def test_latex_compiles(tmp_path, body):
    assert "Overfull" not in compiled(tmp_path, TABLE, body)


@needs_latex
@pytest.mark.parametrize("table", [AWKWARD, Table({"name": ""}, [])], ids=["awkward", "empty"])
def test_latex_fits_the_page(tmp_path, table):
    assert "Overfull" not in compiled(tmp_path, table)


@needs_latex
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_a_long_table_loses_no_cell_and_has_its_header_on_every_page(tmp_path):
    assert "Overfull" not in compiled(tmp_path, LONG)
    text = subprocess.check_output(["pdftotext", "t.pdf", "-"], cwd=tmp_path, text=True)
    pages = text.split("\f")[:-1]
    assert len(pages) > 2
    assert all("Method" in page for page in pages)
    shown = [name for name in LONG.columns if name.startswith(("solved", "median"))]
    wanted = {str(row[name]) for row in LONG.rows for name in shown}
    assert wanted <= set(re.findall(r"\d{5}", text))


@needs_latex
def test_a_table_of_a_hundred_pieces_compiles_in_a_float_and_is_whole_outside_one(tmp_path):
    table = Table({"row": "d"}, [{"row": row} for row in range(2300)])
    compiled(tmp_path, table, r"\begin{table}\input{table}\end{table}")
    assert int(re.search(r"(\d+) pages", compiled(tmp_path, table))[1]) >= 50
