"""The time of whole workflows: `snakemake all` beside that of the last release, and a study."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from time import perf_counter

import numpy as np

from benchmarks.timing import Row
from bilevel import load_run

RELEASE, TARGET = "2aff878", 0.85
ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "results" / "bench"
COMPARED = ["iteration", "inner_calls", "inner", "outer"]


def against_the_release() -> Iterator[Row]:
    """Both start from nothing, on all cores, in this environment."""
    shutil.rmtree(FOLDER, ignore_errors=True)
    then, now = FOLDER / RELEASE, FOLDER / "now"
    for folder in then, now:
        folder.mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=then, check=True)
    ours, theirs = (
        _seconds(project, folder, "snakemake", "all", "--snakefile", str(project / "Snakefile"))
        for project, folder in ((ROOT, now), (then, then))
    )
    detail = f"{ours / theirs:.2f} ({ours:.0f} against {theirs:.0f} s)"
    yield Row(f"snakemake all against {RELEASE}", detail, f"{TARGET}", ours / theirs <= TARGET)
    runs = sorted(path.relative_to(then) for path in then.glob("results/runs/**/*.parquet"))
    # The methods are the same, so this ratio shows whether the machine's own speed has changed.
    before, after = (
        sum(load_run(folder / path).trace["seconds"].to_numpy()[-1:].sum() for path in runs)
        for folder in (then, now)
    )
    detail = f"{after / before:.2f} ({after:.0f} against {before:.0f} s)"
    yield Row("  the methods' own time", detail)
    equal = sum(_same(then / path, now / path) for path in runs)
    yield Row(
        "  runs with the same trace and x", f"{equal} of {len(runs)}", "all", equal == len(runs)
    )


def a_study() -> Iterator[Row]:
    """That of `bilevel new-study`, and then again after an edit to one of its methods."""
    folder = FOLDER / "study"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "baselines").mkdir(parents=True)
    edited = Path(shutil.copy(ROOT / "baselines" / "pb_apg.py", folder / "baselines"))
    _seconds(ROOT, folder, "bilevel", "new-study", "example")
    whole = _seconds(ROOT, folder, "bilevel", "study", "example.yaml")
    work = "A study: six methods, two problems, three seeds, tuned"
    yield Row(work, f"{whole:.0f} s", "about 60 s", whole < 75)
    dates = {run: run.stat().st_mtime_ns for run in folder.glob("results/**/runs/**/*.parquet")}
    edited.write_text(edited.read_text(encoding="utf-8") + "# An edit.\n", encoding="utf-8")
    again = _seconds(ROOT, folder, "bilevel", "study", "example.yaml")
    remade = [run.stem for run, date in dates.items() if run.stat().st_mtime_ns != date]
    detail = f"{again / whole:.2f} of that, {len(remade)} of {len(dates)} runs"
    yield Row("  after an edit to one method", detail, "its runs", {*remade} == {edited.stem})


def _seconds(project: Path, folder: Path, *words: str) -> float:
    """Of `python -m` with these words, in that folder and with that project's code."""
    environment = os.environ | {"PYTHONPATH": str(project), "PYTHONDONTWRITEBYTECODE": ""}
    with (folder / "console.log").open("a") as log:
        start = perf_counter()
        command = [sys.executable, "-m", *words]
        subprocess.run(command, cwd=folder, env=environment, stdout=log, stderr=log, check=True)
        return perf_counter() - start


def _same(*paths: Path) -> bool:
    old, new = map(load_run, paths)
    same_trace = np.array_equal(old.trace[COMPARED], new.trace[COMPARED])
    same_x = np.array_equal(np.asarray(old.x), np.asarray(new.x))
    return old.status == new.status and same_trace and same_x
