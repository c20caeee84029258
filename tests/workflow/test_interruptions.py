"""What happens while a workflow runs: kills, edits, dry runs and a second workflow."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

from bilevel import load_run

TABLE = "results/tables/inverse_problems.csv"
BASELINE = "baselines/big_sam.py", "    composite, outer, x = "


def test_a_dry_run_writes_nothing_and_two_figures_can_be_asked_for(fresh):
    figures = "results/figures/figure1.pdf", "results/figures/figure2.pdf"
    fresh.snakemake("all", "league", *figures, "--dry-run")
    assert not (fresh.path / "results").exists()
    fresh.snakemake(*figures)
    assert all((fresh.path / figure).stat().st_size for figure in figures)


@pytest.mark.parametrize(
    ("place", "target"),
    [
        (("bilevel/catalog/dataset.py", "        np.savez("), TABLE),
        (BASELINE, TABLE),
        (
            ("bilevel/plots_tables/style.py", "            figure.savefig("),
            "results/figures/figure1.pdf",
        ),
    ],
    ids=["generating", "solving", "drawing"],
)
def test_a_killed_workflow_leaves_whole_files_and_resumes(built, place, target):
    before = pd.read_csv(built.path / TABLE)
    built.stall(*place)
    with built.stalled(target) as process:
        os.killpg(process.pid, signal.SIGKILL)
    assert not (built.path / target).exists()
    stored = (built.path / "results/runs").rglob("*.parquet")
    assert {load_run(path).status for path in stored} == {"finished"}
    rebuilt = built.rebuilt(*{target, TABLE})
    if place == BASELINE:
        assert {name.rpartition("/")[2] for name in rebuilt} == {"big_sam"}
    if target != TABLE:
        assert (built.path / target).read_bytes().endswith(b"%%EOF\n")
    assert pd.read_csv(built.path / TABLE)["outer"].equals(before["outer"])


def test_neither_a_dry_run_nor_a_second_workflow_disturbs_a_running_one(built):
    built.configure(lambda config: config["inverse"].update(iterations=77), into="other.yaml")
    built.stall(*BASELINE)
    with built.stalled(TABLE, "--cores", "1") as first:
        before = built.files()
        built.snakemake(TABLE, "--dry-run", config="other.yaml")
        second = built.snakemake(TABLE, check=False, config="other.yaml")
        assert built.files() == before
    assert second.returncode
    assert "another workflow is running in results" in second.said
    assert "Traceback" not in second.said
    assert first.returncode == 0
    assert set(pd.read_csv(built.path / TABLE)["iterations"]) == {30}


def test_a_baseline_that_is_edited_while_it_runs_gives_no_old_numbers(built):
    before, path = pd.read_csv(built.path / TABLE), built.path / BASELINE[0]
    built.stall(*BASELINE)
    with built.stalled(TABLE) as process:
        path.write_text(path.read_text().replace("Positive = 0.1", "Positive = 0.7"))
        built.snakemake(TABLE, "--dry-run")
    assert "big_sam.py changed while the workflow ran" in process.said
    assert not (built.path / TABLE).exists()
    built.snakemake(TABLE)
    runs = (built.path / "results/runs").rglob("big_sam.parquet")
    assert [load_run(run).metadata["parameters"]["gamma"] for run in runs] == [0.7, 0.7]
    changed = pd.read_csv(built.path / TABLE)["outer"] != before["outer"]
    assert set(before["method"][changed]) == {"big_sam"}


POOL = """
    import multiprocessing, os, pathlib, time
    from bilevel import method

    def wait(number):
        pathlib.Path(f"worker-{os.getpid()}-{os.getppid()}").touch()
        time.sleep(600)

    @method()
    def pooled(problem):
        yield multiprocessing.get_context("fork").Pool(2).map(wait, [0, 1])
"""


def alive(pid):
    status = Path(f"/proc/{pid}/stat")
    with suppress(OSError):
        return status.read_text().rpartition(")")[2].split()[0] != "Z"
    return False


def soon(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.mark.skipif(sys.platform != "linux", reason="it looks into /proc")
@pytest.mark.parametrize("ending", ["timeout", signal.SIGKILL, signal.SIGTERM])
def test_no_process_outlives_the_command(fresh, ending):
    fresh.write("baselines/pooled.py", POOL)
    fresh.configure(lambda config: config.update(patience=3 if ending == "timeout" else 600))
    run = "results/runs/inverse/mine/pooled.parquet"
    command = fresh.python("bilevel", "reproduce", run, "--configfile", "tiny.yaml")
    soon(lambda: len([*fresh.path.glob("worker-*")]) == 2)
    session = [
        int(path.name)
        for path in Path("/proc").glob("[0-9]*")
        if alive(path.name) and session_of(path.name) == command.pid
    ]
    assert len(session) > 5  # The command, Snakemake, the job, the run and its two workers.
    if ending != "timeout":
        os.kill(command.pid, ending)  # It alone, and not its group.
    assert (command.wait() == 0) == (ending == "timeout"), command.said
    soon(lambda: not any(map(alive, session)))


def session_of(pid):
    with suppress(OSError):
        return os.getsid(int(pid))
    return None
