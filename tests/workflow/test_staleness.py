"""Nothing goes stale, and nothing reruns without cause."""

import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest

from bilevel import load_run

TABLE = "results/tables/inverse_problems.csv"
PROBLEMS, METHODS = ("baart-ball", "mine"), ("algorithm1", "big_sam")


def runs(problems=PROBLEMS, methods=METHODS):
    return {f"runs/inverse/{problem}/{method}" for problem in problems for method in methods}


def everything_on(problem):
    return {f"problems/{problem}", f"references/{problem}", *runs([problem])}


def test_touching_files_or_losing_snakemakes_records_reruns_nothing(built):
    for name in "baselines/big_sam.py", "bilevel/running/driver.py", "data/mine.csv", "tiny.yaml":
        (built.path / name).touch()
    shutil.rmtree(built.path / ".snakemake")
    assert "Nothing to be done" in built.snakemake(TABLE).stderr


def test_editing_a_baseline_reruns_that_baseline(built):
    path = built.path / "baselines/big_sam.py"
    path.write_text(path.read_text().replace("Positive = 0.1", "Positive = 0.7"))
    before = pd.read_csv(built.path / TABLE)
    assert built.rebuilt() == runs(methods=["big_sam"])
    changed = pd.read_csv(built.path / TABLE)["outer"] != before["outer"]
    assert set(before["method"][changed]) == {"big_sam"}


def test_a_new_baseline_runs_alone_and_so_does_an_edit_of_its_helper(built):
    (built.path / "baselines/_helper.py").write_text("SHIFT = 0.0\n")
    (built.path / "baselines/still.py").write_text(
        "from bilevel import method\nfrom ._helper import SHIFT\n"
        "@method()\ndef still(problem):\n    yield problem.start + SHIFT\n"
    )
    assert built.rebuilt() == runs(methods=["still"])
    built.append("baselines/_helper.py", "SHIFT = 0.01\n")
    assert built.rebuilt() == runs(methods=["still"])
    (built.path / "baselines/still.py").unlink()
    assert built.rebuilt() == set()
    assert "still" not in (built.path / TABLE).read_text()


@pytest.mark.parametrize("file", ["bilevel/running/driver.py", "bilevel/toolkit/composite.py"])
def test_editing_the_core_reruns_every_solver_to_identical_numbers(built, file):
    before = pd.read_csv(built.path / TABLE).drop(columns="seconds")
    built.append(file, "# edited\n")
    assert built.rebuilt() == runs()
    assert pd.read_csv(built.path / TABLE).drop(columns="seconds").equals(before)


@pytest.mark.parametrize(
    ("file", "addition", "expected"),
    [
        ("bilevel/oco/algorithms.py", "# edited\n", runs(methods=["algorithm1"])),
        ("bilevel/regtools/baart.py", "# edited\n", everything_on("baart-ball")),
        ("data/mine.csv", "1,0,3\n", everything_on("mine")),
    ],
)
def test_an_edit_reruns_what_depends_on_it(built, file, addition, expected):
    built.append(file, addition)
    assert built.rebuilt() == expected


def test_editing_a_catalog_entry_reruns_that_problem(built):
    path = built.path / "data/problems.yaml"
    path.write_text(
        path.read_text().replace("{generator: baart, ", "{generator: baart, noise: 0.5, ")
    )
    assert built.rebuilt() == everything_on("baart-ball")


def test_editing_a_table_or_reordering_the_config_reruns_no_solver(built):
    def reorder(config):
        config["inverse"]["problems"].reverse()
        config["inverse"] = dict(reversed(config["inverse"].items()))
        config["leave_out"].reverse()

    built.append("paper_figures/finals.py", 'del COLUMNS["seconds"]\n')
    assert built.rebuilt() == set()
    assert "seconds" not in pd.read_csv(built.path / TABLE)
    built.configure(reorder)
    assert built.rebuilt() == set()
    assert pd.read_csv(built.path / TABLE)["problem"][0] == "mine"


def test_editing_a_plot_redraws_it_and_reruns_no_solver(built):
    figure = "results/figures/figure1.png"
    built.snakemake(figure)
    before = (built.path / figure).read_bytes()
    built.append("paper_figures/style.py", "WIDTH = 5\n")
    assert built.rebuilt(figure) == set()
    assert (built.path / figure).read_bytes() != before


def test_a_killed_workflow_leaves_whole_files_and_resumes(built):
    # This method stalls while the flag exists, so the kill lands in the middle of its jobs.
    (built.path / "baselines/slow.py").write_text(
        "import pathlib, time\nfrom bilevel import method\n@method()\ndef slow(problem):\n"
        "    pathlib.Path('started').touch()\n"
        "    while pathlib.Path('flag').exists():\n        time.sleep(0.1)\n"
        "    yield problem.start\n"
    )
    (built.path / "flag").touch()
    options = {"cwd": built.path, "env": built.environment, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen(built.command(TABLE), start_new_session=True, **options)
    while not (built.path / "started").exists():
        assert process.poll() is None
        time.sleep(0.05)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    stored = list((built.path / "results/runs").rglob("*.parquet"))
    assert [load_run(path).status for path in stored] == ["finished"] * 4
    (built.path / "flag").unlink()
    assert built.rebuilt() == runs(methods=["slow"])
