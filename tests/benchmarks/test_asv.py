"""asv compares each method with itself, and only the head's faults are a regression."""

import ast
import json
import math
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from shutil import copy

import pytest
from asv.benchmarks import Benchmarks
from asv.config import Config
from asv.results import Results
from asv.runner import BenchmarkResult, fail_benchmark
from asv_runner.discovery import disc_benchmarks, get_benchmark_from_name, update_sys_path

import bilevel
from benchmarks import compare

ROOT = Path(__file__).parents[2]
SUITE = str(ROOT / json.loads((ROOT / "asv.conf.json").read_text())["benchmark_dir"])
BASELINE = """
import bilevel

@bilevel.method(label="{name}")
def {name}(problem):
    while True:
        {step}
"""


@pytest.fixture
def check_out(tmp_path_factory, monkeypatch):
    """Stand in for a commit that has these further baselines, each given by its one step."""
    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path])  # asv adds an importer.

    def check_out(**steps):
        monkeypatch.chdir(tmp_path_factory.mktemp("commit"))
        Path("baselines").mkdir()
        for name, step in steps.items():
            Path("baselines", f"{name}.py").write_text(BASELINE.format(name=name, step=step))
        sys.modules.pop("tracked.methods", None)

    yield check_out
    sys.modules.pop("tracked.methods", None)


def discover(method):
    """The identifier under which asv asks each commit for the method's outer value."""
    update_sys_path(SUITE)
    (name,) = (
        found.name
        for found in disc_benchmarks(SUITE)
        if found.name.endswith(f".Methods_{method}.track_outer_value")
    )
    return name


def measure(name):
    benchmark = get_benchmark_from_name(SUITE, name)
    return "skipped" if benchmark.do_setup() else benchmark.do_run()


STAY, MOVE = "yield problem.start", "yield problem.start + 0.001"


@pytest.mark.parametrize(
    ("base", "head"),
    [({}, {"added": MOVE}), ({"deleted": MOVE}, {}), ({"before": MOVE}, {"renamed": MOVE})],
    ids=["add", "remove", "rename"],
)
def test_a_method_is_compared_with_itself_when_others_come_and_go(check_out, base, head):
    check_out(kept=STAY, **head)
    kept, *new = map(discover, ["kept", *head])
    value = measure(kept)
    assert all(measure(name) > value for name in new)
    check_out(kept=STAY, **base)
    assert measure(kept) == value
    assert all(measure(name) == "skipped" for name in new)


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ("yield (", "does not import"),
        ("raise NotImplementedError", "unfinished"),
        ("yield problem.start * float('nan')", "diverged"),
        ("yield problem.start + 1000", "infeasible"),
    ],
)
def test_a_broken_method_fails_and_is_not_skipped_or_left_out(check_out, step, message):
    check_out(broken=step)
    name = discover("broken")
    with pytest.raises(Exception, match=message):
        measure(name)


def test_the_suite_imports_in_an_environment_without_asv():
    code = (
        "import sys; sys.modules['asv'] = None; "
        "from asv_runner.discovery import disc_modules; list(disc_modules('benchmarks.tracked'))"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)


def test_the_suite_imports_only_what_every_release_has():
    releases = [json.loads(path.read_bytes()) for path in ROOT.glob("tests/released/*.json")]
    known = set.intersection(
        *({".".join(name.split(".")[:2]) for name in each["names"]} for each in releases)
    )
    imported = set()
    for path in Path(SUITE).glob("*.py"):
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                imported |= {prefix + alias.name for alias in node.names}
    ours = {name for name in imported if name.startswith(("bilevel", "benchmarks"))}
    assert ours - known == {"bilevel"}


def store(commit, values, age=timedelta()):
    """Store results as asv does. None is a failure; `values=None` is a failed build."""
    results = Results({"machine": "m"}, {}, commit, 0, "3", "env", {})
    results.load_data(str(compare.RESULTS))
    for name in values or ["a"]:
        benchmark = {"name": name, "params": [], "version": "1"}
        started = datetime.now(UTC) + timedelta(seconds=1) - age
        if values is None:
            results.add_result(benchmark, fail_benchmark(benchmark), started)
        else:
            result = BenchmarkResult([values[name]], [None], [None], 0, "", None)
            results.add_result(benchmark, result, started, duration=1)
    results.save(str(compare.RESULTS))


@pytest.fixture
def verdict(tmp_path, monkeypatch, capsys):
    """The status and output for these results, of which asv has said that something failed."""
    copy(ROOT / "asv.conf.json", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(compare, "_commit", lambda name: name)
    Benchmarks(Config.load(), []).save()

    def verdict(base, head, *flags):
        def asv(command, *arguments):
            if command == "continuous":
                store("base", base)
                store("head", head)
            return 2

        monkeypatch.setattr(compare, "_asv", asv)
        return compare.main("base", "head", *flags), capsys.readouterr().out

    return verdict


@pytest.mark.parametrize(
    ("base", "head", "status"),
    [
        pytest.param({"a": 1, "b": None}, {"a": 1, "b": 1}, 0, id="mended"),
        pytest.param({"a": 1, "b": None}, {"a": 1, "b": None}, 0, id="broken on both"),
        pytest.param({"a": None}, {"a": 1}, 0, id="only a new feature"),
        pytest.param({"a": 1, "b": 1}, {"a": 1, "b": None}, 1, id="broken on the head"),
        pytest.param({"a": 1}, {"a": None}, 1, id="all broken on the head"),
        pytest.param({"a": 1, "b": math.nan}, {"a": 1, "b": None}, 1, id="new and broken"),
        pytest.param({"a": 1, "b": None}, {"a": 2, "b": 1}, 1, id="one mended, one worse"),
        pytest.param(None, {"a": 1}, 2, id="the base does not build"),
        pytest.param({"a": 1}, None, 2, id="the head does not build"),
    ],
)
def test_the_verdict_after_a_failure(verdict, base, head, status):
    found, output = verdict(base, head)
    assert found == status
    assert output.splitlines()[-1].startswith(("No regression", "REGRESSION", "BUILD")[status])


def test_what_fails_on_the_base_is_named(verdict):
    _, output = verdict({"a": 1, "b": None}, {"a": 1, "b": 1})
    assert [line[-1] for line in output.splitlines() if line.startswith("Not compared")] == ["b"]


def test_flags_hold_after_a_failure(verdict):
    assert verdict({"a": 1, "b": None}, {"a": 2, "b": 1}, "--factor", "3")[0] == 0


def test_results_of_an_earlier_comparison_do_not_count(verdict):
    store("base", {"old": 1}, age=timedelta(hours=1))
    store("head", {"old": None}, age=timedelta(hours=1))
    assert verdict({"a": None}, {"a": 1})[0] == 0


def test_every_methods_benchmarks_run(monkeypatch):
    from benchmarks.tracked import methods

    problem = bilevel.load_problem(methods.PROBLEM)
    monkeypatch.setattr(bilevel, "load_problem", lambda name: problem)
    for name in bilevel.methods():
        benchmark = vars(methods)[methods.PREFIX + name]()
        try:
            benchmark.setup()
        except NotImplementedError:  # It does not apply.
            continue
        assert benchmark.track_inner_gap() >= 0 < benchmark.track_inner_calls(), name
        assert math.isfinite(benchmark.track_outer_value()), name
