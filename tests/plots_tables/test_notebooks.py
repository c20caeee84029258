"""The example notebook runs in a real kernel, and results look right at the end of a cell."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import nbformat
import pytest
from nbclient import NotebookClient

import bilevel as B
from bilevel.running.runs import Run

EXAMPLE = Path(__file__).parents[2] / "docs/example.ipynb"
PROBLEM = B.Problem(B.LeastSquares([[1, 2]], [2]), B.L1(), start=[3, 3])


def test_the_example_shows_a_table_or_a_picture_for_each_result(tmp_path):
    notebook = nbformat.read(EXAMPLE, as_version=4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {
        cell.source.splitlines()[-1]: output.data
        for cell in notebook.cells
        for output in cell.get("outputs", [])
        if output.output_type == "execute_result"
    }
    assert "Solution: certified, exact" in shown["solution"]["text/html"]
    assert "<img" in shown["comparison"]["text/html"]
    assert "Run of fading: finished" in shown['comparison.runs["fading"]']["text/html"]
    assert shown["comparison.figure"]["image/png"].startswith("iVBOR")
    streams = [each for cell in notebook.cells for each in cell.get("outputs", [])]
    assert [each for each in streams if "Warning" in each.get("text", "")] == []


def test_comparing_in_threads_leaves_matplotlibs_settings_alone():
    B.compare(PROBLEM, ["fbi_pg"], 5)  # Its imports may choose a backend.
    before = dict.copy(matplotlib.rcParams)
    with ThreadPoolExecutor(4) as pool:
        figures = list(pool.map(lambda _: B.compare(PROBLEM, ["fbi_pg"], 5).figure, range(6)))
    assert dict.copy(matplotlib.rcParams) == before
    assert {figure.axes[0].xaxis.label.get_size() for figure in figures} == {7.5}


@pytest.mark.parametrize("stored", [False, True])
def test_a_run_shows_its_last_values_and_keeps_text_as_text(stored, tmp_path):
    @B.method()
    def still(problem):
        yield B.Step(problem.start, diagnostics={"<b>$cost$": 7})

    result = B.solve(PROBLEM, still)
    Run.of(result).save(tmp_path / "run.parquet")
    html = (B.load_run(tmp_path / "run.parquet") if stored else result)._repr_html_()
    assert all(part in html for part in ("[3, 3]", ">24.5<", "&lt;b&gt;$cost$", "mathjax_ignore"))


def test_a_run_that_did_not_apply_says_why():
    run = B.compare(PROBLEM, ["ir_cg"], 5).runs["ir_cg"]
    assert "needs a bounded domain" in run._repr_html_()
