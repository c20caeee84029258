"""`snakemake all` beside that of the last release: its time, and whether the numbers agree."""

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

RELEASE, TARGET = "5edb216", 1.15
ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "results" / "bench"
COMPARED = ["inner", "outer"]


def against_the_release() -> Iterator[Row]:
    """Both start from nothing, on all cores, in this environment."""
    shutil.rmtree(FOLDER, ignore_errors=True)
    then, now = FOLDER / RELEASE, FOLDER / "now"
    for folder in then, now:
        folder.mkdir(parents=True)
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=then, check=True)
    ours, theirs = _seconds(ROOT, now), _seconds(then, then)
    detail = f"{ours / theirs:.2f} ({ours:.0f} against {theirs:.0f} s)"
    yield Row(f"snakemake all against {RELEASE}", detail, f"{TARGET}", ours / theirs <= TARGET)
    runs = sorted(path.relative_to(then) for path in then.glob("results/runs/**/*.parquet"))
    # These runs have hardly changed, so their ratio shows whether the machine's own speed has.
    small = [path for path in runs if path.parts[2] != "text"]
    before, after = (
        sum(load_run(folder / path).trace["seconds"].to_numpy()[-1:].sum() for path in small)
        for folder in (then, now)
    )
    yield Row("  the methods' own time, but for text", f"{after / before:.2f}")
    differences = {path: _difference(then / path, now / path) for path in runs}
    for experiment in sorted({path.parts[2] for path in runs}):
        own = [value for path, value in differences.items() if path.parts[2] == experiment]
        detail = f"{own.count(0)} of {len(own)} equal, the rest to {max(own):.0e}"
        yield Row(f"  final values of the {experiment} runs", detail)


def _seconds(project: Path, folder: Path) -> float:
    command = [sys.executable, "-m", "snakemake", "all", "--snakefile", str(project / "Snakefile")]
    environment = os.environ | {"PYTHONPATH": str(project), "PYTHONDONTWRITEBYTECODE": ""}
    with (folder / "snakemake.log").open("w") as log:
        start = perf_counter()
        subprocess.run(command, cwd=folder, env=environment, stdout=log, stderr=log, check=True)
        return perf_counter() - start


def _difference(*paths: Path) -> float:
    """The greater relative difference of η and φ at the end."""
    old, new = (load_run(path) for path in paths)
    if old.status != new.status:
        return np.inf
    before, after = (run.trace[COMPARED].to_numpy()[-1:] for run in (old, new))
    return float(np.max(np.abs(after - before) / np.abs(before).clip(1e-300), initial=0))
