"""A job is outdated by whatever it really loaded, and not by a copy of the folder."""

import shutil
import subprocess
import sys

import pytest

from bilevel import load_run

FILES = {
    "s.yaml": "{problems: [own, listed], methods: [by_path, by_insert, by_name, compiled, reads]}",
    "data/problems.yaml": "listed: {file: mine.csv, domain: 'ball:3'}",
    "problems/own.py": """
        import numpy as np
        from bilevel import LeastSquares, Problem, SquaredNorm
        def own(seed):
            return Problem(LeastSquares([[1, 1]], np.loadtxt("data/b.txt", ndmin=1)), SquaredNorm())
    """,
    "data/b.txt": "2",
    "data/shift.txt": "0.125",
    "mylib/__init__.py": "",
    "mylib/steps.py": "SHIFT = 0.125",
    "vendor/inserted.py": "SHIFT = 0.125",
    "vendor/named.py": "SHIFT = 0.125",
    "baselines/_kernel.py": "import numba\n@numba.njit(cache=True)\ndef shift():\n    return 0.125",
}
# How each method comes by the number that it yields.
METHODS = {
    "by_path": "from mylib.steps import SHIFT\nshift = lambda: SHIFT",
    "by_insert": "import sys\nsys.path.insert(0, 'vendor')\n"
    "def shift():\n    import inserted\n    return inserted.SHIFT",
    "by_name": "import runpy\nshift = lambda: runpy.run_path('vendor/named.py')['SHIFT']",
    "compiled": "import numba\nfrom . import _kernel\n"
    "@numba.njit(cache=True)\ndef shift():\n    return _kernel.shift()",
    "reads": "import pathlib\nshift = lambda: float(pathlib.Path('data/shift.txt').read_text())",
}
EDITS = {
    "by_path": "mylib/steps.py",
    "by_insert": "vendor/inserted.py",
    "by_name": "vendor/named.py",
    "compiled": "baselines/_kernel.py",
    "reads": "data/shift.txt",
}
RUNS = "results/studies/s/runs/main"
TARGETS = [f"{RUNS}/{problem}/{name}.parquet" for problem in ("own", "listed") for name in METHODS]


def make(project):
    for name, text in FILES.items():
        project.write(name, text)
    for name, text in METHODS.items():
        own = f"@method()\ndef {name}(problem):\n    yield problem.start + shift()\n"
        project.write(f"baselines/{name}.py", f"from bilevel import method\n{text}\n{own}")
    project.study("s.yaml", *TARGETS)


@pytest.fixture
def copy(made_once, fresh):
    """A co-author's copy of the folder, whose data files have other absolute paths."""
    shutil.copytree(made_once("loading", make).path, fresh.path, dirs_exist_ok=True)
    return fresh


def edit(project, name):
    path = project.path / name
    path.write_text(path.read_text().replace("0.125", "0.25"))


def test_a_copy_has_nothing_to_redo(copy):
    assert "Nothing to be done" in copy.study("s.yaml", *TARGETS).said


def test_each_edit_is_the_reason_of_its_own_runs_and_reaches_their_numbers(copy):
    for file in EDITS.values():
        edit(copy, file)
    said = copy.study("s.yaml", *TARGETS, "--dry-run").said
    assert said.count("Reason:") == len(TARGETS)
    for name, file in EDITS.items():
        assert (
            f"Run {name} on own with {{}} for {{'inner_calls': 1000}}\nReason: {file} changed"
            in said
        )
    copy.study("s.yaml", *TARGETS)
    assert {load_run(copy.path / run).x[0] for run in TARGETS} == {0.25}


def test_a_file_that_a_problem_reads_outdates_that_problem(copy):
    copy.write("data/b.txt", "4")
    said = copy.study("s.yaml", *TARGETS, "--dry-run").said
    assert "Reason: data/b.txt changed" in said
    assert said.count("on own with") == len(METHODS)
    assert "listed" not in said


def test_a_run_that_failed_for_a_missing_or_broken_module_is_tried_again(copy):
    run = TARGETS[0]
    (copy.path / "mylib").rename(copy.path / "elsewhere")
    assert "No module named 'mylib'" in copy.study("s.yaml", run).said
    (copy.path / "elsewhere").rename(copy.path / "mylib")
    copy.write("mylib/steps.py", "SHIFT = (")
    assert "SyntaxError" in copy.study("s.yaml", run).said
    copy.write("mylib/steps.py", "SHIFT = 0.5")
    copy.study("s.yaml", run)
    assert load_run(copy.path / run).x[0] == 0.5


def test_the_commands_run_no_stale_machine_code_either(copy):
    def x():
        command = [
            sys.executable,
            "-m",
            "bilevel",
            "solve",
            "own",
            "--method",
            "compiled",
            "--json",
        ]
        return subprocess.check_output(command, cwd=copy.path, text=True)

    assert '"x": [0.125, 0.125]' in x()
    edit(copy, EDITS["compiled"])
    assert '"x": [0.25, 0.25]' in x()
