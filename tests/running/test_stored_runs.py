from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bilevel import InputError, Status, load_problem, load_run, solve
from bilevel.running.attempt import attempt
from bilevel.running.runs import Run

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(scope="module")
def problem():
    return load_problem("baart-ball", n=16)


def test_a_run_survives_the_file(problem, tmp_path):
    result = solve(problem, "algorithm3", 300, slater=0.01)
    Run.of(result, seed=np.int64(3)).save(tmp_path / "run.parquet")
    run = load_run(tmp_path / "run.parquet")
    pd.testing.assert_frame_equal(run.trace, result.trace, check_exact=True)
    assert np.array_equal(run.x, result.x)
    assert np.array_equal(run.last, result.last)
    assert (run.status, run.metadata["seed"]) == ("finished", 3)
    assert run.metadata["parameters"]["slater"] == 0.01
    assert np.array_equal(pd.read_parquet(tmp_path / "run.parquet")["x"].iloc[-1], result.x)


def test_a_run_without_a_result_keeps_its_reason(tmp_path):
    Run.without_result(Status.FAILED, "it broke").save(tmp_path / "run.parquet")
    run = load_run(tmp_path / "run.parquet")
    assert (run.status, run.metadata["reason"], run.x, len(run.trace)) == (
        "failed",
        "it broke",
        None,
        0,
    )


def test_a_run_says_where_it_ran(problem):
    metadata = attempt(problem, "big_sam", {}, {"iterations": 5}, 60).metadata
    assert metadata["threads"] == 1
    assert metadata["versions"]["numpy"] == np.__version__
    assert metadata["machine"]["cores"] >= 1
    assert metadata["parameters"]["gamma"] == 0.1


def test_a_write_that_fails_leaves_the_old_file_and_no_scrap(problem, tmp_path, monkeypatch):
    path, run = tmp_path / "run.parquet", Run.of(solve(problem, "big_sam", 5))
    run.save(path)
    before = path.read_bytes()

    def fail(table, where):
        where.write_bytes(b"half")
        raise OSError("disk full")

    monkeypatch.setattr("pyarrow.parquet.write_table", fail)
    with pytest.raises(OSError, match="disk full"):
        run.save(path)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == before


def test_foreign_damaged_and_newer_files_are_refused(problem, tmp_path):
    path = tmp_path / "run.parquet"
    Run.of(solve(problem, "big_sam", 5), format_version=99).save(path)
    with pytest.raises(InputError, match="format 99"):
        load_run(path)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(InputError, match="cannot read the run"):
        load_run(path)
    pd.DataFrame({"a": [1]}).to_parquet(path)
    with pytest.raises(InputError, match="not a run"):
        load_run(path)


def test_a_run_stored_in_format_1_opens_whole():
    run = load_run(FIXTURES / "run-format-1.parquet")
    assert (run.metadata["format_version"], run.status) == (1, "finished")
    again = solve(load_problem("well-scaled"), "algorithm1", **run.metadata["budget"])
    assert run.metadata["parameters"].items() <= again.parameters.items()
    assert run.x == pytest.approx(again.x)
    assert run.last == pytest.approx(again.last)
    columns = run.trace.columns.drop("seconds")
    pd.testing.assert_frame_equal(run.trace[columns], again.trace[columns])
