"""Reading large files: MPS and LP beside an earlier release, and Parquet beside pandas."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.timing import Row, fastest
from bilevel.lp_qp import highs
from bilevel.readers import read_dataset

RELEASE, ROUNDS = "2aff878", 3
ROOT = Path(__file__).parents[1]
ROWS, COLUMNS, PER_COLUMN = 20_000, 100_000, 10
# Run in the folder of a project, so that its own package is imported. Imports are not timed.
READ = """
import sys, time, highspy
from bilevel.readers.models import read_model
start = time.perf_counter()
entries = read_model(sys.argv[1]).constraints.A.nnz
print(time.perf_counter() - start, entries)
"""


def model_files() -> Iterator[Row]:
    with TemporaryDirectory() as then:
        archive = subprocess.check_output(["git", "archive", RELEASE, "bilevel"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=then, check=True)
        for kind in "MPS", "LP":
            _write_model(path := Path(then, f"model.{kind.lower()}"))
            times = [[_seconds(each, path) for each in (ROOT, Path(then))] for _ in range(ROUNDS)]
            ours, theirs = np.min(times, axis=0).tolist()
            detail = f"{ours / theirs:.2f} ({ours:.2f} against {theirs:.2f} s)"
            yield Row(f"{kind} file of 1e6 entries against {RELEASE}", detail, "1", ours <= theirs)


def parquet_file() -> Iterator[Row]:
    import pandas as pd

    values = np.random.default_rng(0).standard_normal((20_000, 50))
    with TemporaryDirectory() as folder:
        pd.DataFrame(values).add_prefix("x").to_parquet(path := Path(folder, "table.parquet"))
        np.testing.assert_array_equal(np.column_stack(read_dataset(path)), values)
        ours, theirs = fastest(partial(read_dataset, path), partial(pd.read_parquet, path))
    detail = f"{ours / theirs:.1f}x ({1e3 * ours:.0f} against {1e3 * theirs:.0f} ms)"
    yield Row("Parquet of 20,000 x 50 against pandas", detail, "under 5x", ours < 5 * theirs)


def _write_model(path: Path) -> None:
    """Each column has one entry in each of PER_COLUMN bands of rows."""
    rng, band, writer = np.random.default_rng(0), ROWS // PER_COLUMN, highs.quiet()
    rows = rng.integers(band, size=(COLUMNS, PER_COLUMN)) + band * np.arange(PER_COLUMN)
    entries = (
        rows.size,
        np.arange(0, rows.size, PER_COLUMN),
        rows.ravel(),
        1 + rng.random(rows.size),
    )
    writer.addRows(ROWS, np.full(ROWS, -np.inf), rng.random(ROWS), 0, [], [], [])
    writer.addCols(COLUMNS, rng.random(COLUMNS), np.zeros(COLUMNS), np.ones(COLUMNS), *entries)
    writer.writeModel(str(path))


def _seconds(project: Path, path: Path) -> float:
    command = [sys.executable, "-c", READ, str(path)]
    seconds, entries = subprocess.check_output(command, cwd=project, text=True).split()
    assert int(entries) == COLUMNS * PER_COLUMN
    return float(seconds)
