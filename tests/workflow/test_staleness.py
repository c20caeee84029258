"""Nothing goes stale, and nothing reruns without cause."""

import json
import os
import shutil
import time
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]
TABLE = "results/tables/inverse_problems.csv"
PROBLEMS, METHODS = ("baart-ball", "mine"), ("algorithm1", "big_sam")


def runs(problems=PROBLEMS, methods=METHODS):
    return {f"runs/inverse/{problem}/{method}" for problem in problems for method in methods}


def everything_on(problem):
    return {f"problems/{problem}", f"references/{problem}", *runs([problem])}


def test_other_dates_or_losing_snakemakes_records_reruns_nothing(built):
    for age, path in enumerate(sorted(built.files())):  # As a copy in any order leaves them.
        os.utime(path, (1e9 - age, 1e9 - age))
    for name in "baselines/big_sam.py", "bilevel/running/driver.py", "data/mine.csv", "tiny.yaml":
        (built.path / name).touch()
    shutil.rmtree(built.path / ".snakemake")
    assert "Nothing to be done" in built.snakemake(TABLE).said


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
        ("bilevel/online/algorithms.py", "# edited\n", runs(methods=["algorithm1"])),
        ("bilevel/regtools/baart.py", "# edited\n", everything_on("baart-ball")),
        (
            "bilevel/workflow/jobs/preparing.py",
            "# edited\n",
            everything_on("mine") | everything_on("baart-ball"),
        ),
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

    built.append("bilevel/plots_tables/finals.py", 'del COLUMNS["iterations"]\n')
    assert built.rebuilt() == set()
    assert "iterations" not in pd.read_csv(built.path / TABLE)
    built.configure(reorder)
    assert built.rebuilt() == set()
    assert pd.read_csv(built.path / TABLE)["problem"][0] == "mine"


def test_editing_a_plot_redraws_it_and_reruns_no_solver(built):
    figure = "results/figures/figure1.png"
    built.snakemake(figure)
    before = (built.path / figure).read_bytes()
    built.append("bilevel/plots_tables/style.py", "WIDTH = 5\n")
    assert built.rebuilt(figure) == set()
    assert (built.path / figure).read_bytes() != before


def test_a_restored_backup_is_not_taken_for_the_newer_results(built):
    results, backup = built.path / "results", built.path / "backup"
    shutil.copytree(results, backup)
    built.configure(lambda config: config["inverse"].update(iterations=77))
    built.snakemake(TABLE)
    # Only one run comes back, so that its record speaks of another file.
    one = "runs/inverse/mine/big_sam"
    shutil.copy2(backup / f"{one}.parquet", results / f"{one}.parquet")
    assert built.rebuilt() == {one}
    shutil.rmtree(results)
    backup.rename(results)
    assert built.rebuilt() == runs()
    assert set(pd.read_csv(built.path / TABLE)["iterations"]) == {77}


def test_a_deleted_or_forced_run_is_made_again_and_so_is_its_table(built):
    one, before = "runs/inverse/mine/big_sam", (built.path / TABLE).read_text()
    (built.path / f"results/{one}.parquet").unlink()
    assert built.rebuilt() == {one}
    after = (built.path / TABLE).read_text()
    assert built.rebuilt(TABLE, "--forcerun", f"results/{one}.parquet") == {one}
    assert len({before, after, (built.path / TABLE).read_text()}) == 3  # The seconds differ.


def test_another_version_of_a_package_reruns_what_uses_it(built):
    built.configure(lambda config: config["inverse"]["problems"].append("breast-cancer-norm"))
    built.snakemake(TABLE)
    record = json.loads(
        (built.path / "results/records/generate/breast-cancer-norm.json").read_text()
    )
    assert record["packages"]["sklearn"] == version("scikit-learn")
    newer = built.path / "scikit_learn-99.dist-info"
    newer.mkdir()
    (newer / "METADATA").write_text("Metadata-Version: 2.1\nName: scikit-learn\nVersion: 99\n")
    assert built.rebuilt() == everything_on("breast-cancer-norm")  # No other problem imports it.


def test_a_folder_of_the_first_release_is_taken_over(built):
    shutil.rmtree(built.path / "results/records")
    (built.path / "results/.tickets/solve").mkdir(parents=True)
    old = ROOT / "tests/fixtures/run-format-1.parquet"
    shutil.copy(old, built.path / "results/runs/inverse/mine/big_sam.parquet")
    assert built.rebuilt() == everything_on("mine") | everything_on("baart-ball")
    assert not (built.path / "results/.tickets").exists()


def test_no_table_is_left_standing_on_replaced_or_failed_work(built):
    before = (built.path / TABLE).read_text()
    built.append("data/mine.csv", "1,2\n")
    done = built.snakemake("results/problems/mine.npz", check=False)
    assert "incomplete" in done.said
    assert not (built.path / TABLE).exists()
    assert (built.path / "results/outdated/tables/inverse_problems.csv").read_text() == before


def test_a_dry_run_says_which_setting_or_file_has_changed(built):
    built.append("baselines/big_sam.py", "# edited\n")
    said = built.snakemake(TABLE, "--dry-run").said
    assert said.count("Reason: baselines/big_sam.py changed") == 3  # Two runs, and its label.
    assert "Reason: its input results/methods.json is outdated" in said
    built.configure(lambda config: config["inverse"].update(iterations=77))
    said = built.snakemake(TABLE, "--dry-run").said
    assert said.count("Reason: the setting budget.iterations changed from 30 to 77") == 4
    assert "forced" not in said.lower()


def test_touch_is_refused_and_moves_nothing(built):
    built.append("baselines/big_sam.py", "# edited\n")
    before = built.files()
    done = built.snakemake(TABLE, "--touch", check=False)
    assert (done.returncode, "--touch cannot" in done.said) == (2, True)
    assert built.files() == before


def test_results_that_are_dated_in_the_future_are_built_on(built):
    tomorrow = time.time() + 86_400
    for path in built.path.rglob("*"):
        os.utime(path, (tomorrow, tomorrow))
    assert built.rebuilt() == set()
    built.append("baselines/big_sam.py", "# An edit.\n")
    built.snakemake(TABLE)
    records = (built.path / "results/records/solve").rglob("*.json")
    assert {path.stem for path in records if path.stat().st_mtime < tomorrow - 1} == {"big_sam"}
