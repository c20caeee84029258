"""The wheel, in a clean environment outside the checkout, with spaces in every path."""

import json
import os
import subprocess
import sys
from pathlib import Path
from zipfile import ZipFile

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.installed
def test_the_wheel_reproduces_with_a_users_baseline_and_no_display(tmp_path):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "PYTHONPATH", "VIRTUAL_ENV")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    work = tmp_path / "my work"
    work.mkdir()

    def run(*command, cwd=work):
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT)  # The wheel, from the sdist.
    run(sys.executable, "-m", "venv", tmp_path / "an env")
    python, bilevel = tmp_path / "an env/bin/python", tmp_path / "an env/bin/bilevel"
    (wheel,) = tmp_path.glob("*.whl")
    run(python, "-m", "pip", "install", "--constraint", ROOT / "constraints.txt", wheel)

    run(bilevel, "new-baseline", "mine")
    solved = json.loads(run(bilevel, "solve", "well-scaled", "--method", "mine", "--json"))
    assert solved["status"] == "finished"
    run(bilevel, "reproduce", "--quick", "--directory", work, cwd=tmp_path)
    results = work / "results/quick"
    assert (results / "figures/figure1.pdf").stat().st_size
    table = (results / "tables/inverse_problems.csv").read_text()
    assert "baart-ball,mine,finished" in table
    assert "baart-ball,big_sam,finished" in table
    assert "mine" in (results / "report.html").read_text(encoding="utf-8")
    for kind in "problem", "study":
        run(bilevel, f"new-{kind}", f"my_{kind}")
    (work / "my_study.yaml").write_text("{problems: [my_problem], methods: [mine, fbi_pg]}")
    run(bilevel, "study", "my_study.yaml")
    assert "my\\_problem" in (work / "results/studies/my_study/section.tex").read_text()
    for name in "leagues/league/scores.parquet", "leagues/league_large/about.json":
        assert f"bilevel/shipped/data/{name}" in ZipFile(wheel).namelist()
