import csv
import io
import shutil
import subprocess

import pytest

from paper_figures.table import Table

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


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(tmp_path):
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text(preamble + "\n" + TABLE.latex() + r"\end{document}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode()
