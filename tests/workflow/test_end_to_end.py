"""Whole workflows: with broken baselines, with a bad config, for tuning, and on a cluster."""

import re
import sys

import pandas as pd
import pytest
import yaml

from bilevel import load_run

TABLE = "results/tables/inverse_problems.csv"
LABEL = r"_<b>$x^{$ & 50%</b>"
HEADER = "import time\nfrom bilevel import method\n"
BROKEN = {
    "raises": ("failed: RuntimeError: <i>oops</i>", "raise RuntimeError('<i>oops</i>')\n    yield"),
    "explodes": ("diverged", "yield problem.start * float('nan')"),
    "hangs": ("timeout", "time.sleep(1000)\n    yield"),
    "syntax": ("failed: baselines/syntax.py does not import: SyntaxError", "yield yield yield ("),
}


def write(project, name, body, label=None):
    source = f"{HEADER}@method(label={label!r})\ndef {name}(problem):\n    {body}\n"
    (project.path / "baselines" / f"{name}.py").write_text(source)


def test_broken_baselines_are_marked_and_all_else_builds(fresh, request):
    for name, (_, body) in BROKEN.items():
        write(fresh, name, body)
    write(fresh, "odd", "yield problem.start", LABEL)
    fresh.configure(lambda config: config["inverse"].update(problems=["baart-ball"]))
    fresh.configure(lambda config: config.update(patience=4))
    said = fresh.snakemake("all").said
    summary = said.rpartition("run(s) failed:")[2]
    assert len(said.splitlines()) <= 60
    assert re.search(r"\d+/\d+ jobs in [\d:]+, about [\d:]+ left", said)
    assert "The report is results/report.html" in summary
    log = re.search("The full log is (.*)", summary)[1]
    jobs = int(re.search(r"/(\d+) jobs in", said)[1])  # The bar does not count the rule `all`.
    assert (fresh.path / log).read_text(encoding="utf-8").count("Finished job") == jobs + 1

    results = fresh.path / "results"
    report = (results / "report.html").read_text(encoding="utf-8")
    for table in "inverse_problems", "noise", "text_classification":
        statuses = pd.read_csv(results / f"tables/{table}.csv").set_index("method")["status"]
        assert statuses["big_sam"] == statuses["odd"] == "finished"
        for name, (status, _) in BROKEN.items():
            assert statuses[name].startswith(status)
            printed = (results / f"tables/{table}.md").read_text(encoding="utf-8")
            assert f"| {name} |" not in printed
            assert re.search(rf"^(Failed|Diverged|Hung)\b.*: {name}\.$", printed, re.MULTILINE)
            assert f"{name} on baart-ball" in summary
            assert f"<li>{name} on baart-ball" in report
    assert "Traceback" in (results / "logs/solve/inverse/baart-ball/raises.log").read_text()
    assert "&lt;b&gt;$x" in report
    assert "<i>oops" not in report
    body = report.partition("<body>")[2]
    pictures = body.count('src="data:image/png')
    assert pictures == body.count("src=") == len(list(results.glob("figures/*.pdf")))

    again = fresh.snakemake("all").said
    assert "Nothing to be done" in again
    assert again.rpartition("run(s) failed:")[2].splitlines() == summary.splitlines()[:-1]

    inputs = "".join(rf"\input{{{path.stem}}}\newpage" for path in results.glob("tables/*.tex"))
    log, _ = request.getfixturevalue("typeset")(results / "tables", inputs)
    assert "Overfull" not in log

    browser = request.getfixturevalue("browser")
    browser.get((results / "report.html").as_uri())
    legend = browser.find_elements("css selector", "#figure-figure1 .legendtext")
    assert {"Algorithm 1", LABEL} <= {entry.get_attribute("textContent") for entry in legend}

    write(fresh, "syntax", "yield problem.start")
    assert fresh.rebuilt() == {"runs/inverse/baart-ball/syntax"}
    fresh.snakemake("forget_failures")
    assert {path.stem for path in results.glob("runs/inverse/*/*")} == {
        "algorithm1",
        "algorithm1_small_r",
        "big_sam",
        "odd",
        "syntax",
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"iteratoins": 5}, "Did you mean 'iterations'"),
        ({"n": -1}, "inverse.n: -1 is less than the minimum"),
        ({"problems": ["bart-ball"]}, "Did you mean 'baart-ball'"),
        ({"parameters": {"big_sam": {"gama": 1}}}, "Did you mean 'gamma'"),
    ],
)
def test_a_slip_in_the_config_stops_the_workflow_before_any_work(fresh, change, message):
    fresh.configure(lambda config: config["inverse"].update(change))
    done = fresh.snakemake("all", check=False)
    assert done.returncode
    assert message in done.said
    assert "Traceback" not in done.said
    assert not (fresh.path / "results").exists()


def test_a_users_libsvm_file_is_tuned_and_run_under_its_own_name(fresh):
    text = {"problems": ["imdb-logistic"], "file": "data/labels.svm", "untuned": ["algorithm1"]}
    fresh.configure(lambda config: config["text"].update(text))
    fresh.snakemake("tune")
    tuned = yaml.safe_load((fresh.path / "config/tuned.yaml").read_text())["labels-logistic"]
    fresh.snakemake("results/tables/text_classification.csv")
    table = pd.read_csv(fresh.path / "results/tables/text_classification.csv").set_index("method")
    assert set(table["problem"]) == {"labels-logistic"}
    assert set(table.index) == {"algorithm1", "algorithm1_untuned", "big_sam"}
    assert table["test_accuracy"]["big_sam"] == 1
    run = load_run(fresh.path / "results/runs/text/labels-logistic/big_sam.parquet")
    assert run.metadata["parameters"]["gamma"] == tuned["big_sam"]["gamma"]


def test_jobs_are_submitted_through_a_cluster_executor(fresh):
    submit = fresh.path.parent / "submit.py"
    submit.write_text(
        "import subprocess, sys\n"
        f"print(*sys.argv[1:-1], file=open({str(submit.with_suffix('.log'))!r}, 'a'))\n"
        "subprocess.run(['bash', sys.argv[-1]], stdout=sys.stderr)\n"
    )
    run = "results/runs/inverse/baart-ball/big_sam.parquet"
    command = (
        f"{sys.executable} {submit} {{rule}} {{threads}} {{resources.mem_mb}} {{resources.runtime}}"
    )
    options = (
        "--executor",
        "cluster-generic",
        "--cluster-generic-submit-cmd",
        command,
        "--jobs",
        "2",
    )
    fresh.snakemake(run, *options, "--seconds-between-status-checks", "1")
    assert load_run(fresh.path / run).status == "finished"
    assert submit.with_suffix(".log").read_text().splitlines() == [
        "generate 1 1500 5",
        "solve 1 1500 10",
    ]


@pytest.mark.parametrize(
    "words",
    [
        ["-n", "--configfile", "tiny.yaml", "--", "league"],
        ["--quick", "-n", "--", "league"],
        ["--", "league", "-n", "--configfile", "tiny.yaml"],
    ],
)
def test_reproduce_passes_a_double_dash_on(tmp_path, words, warm_reproduce):
    (tmp_path / "tiny.yaml").write_text("league: {classes: {inverse: [], smooth: [], sparse: []}}")
    said = warm_reproduce("--quiet", "rules", "--cores", "1", *words)
    assert re.search(r"^solve_league +\d+$", said, re.MULTILINE)


def test_quick_lies_under_every_config_file_that_is_given(tmp_path, warm_reproduce):
    (tmp_path / "a.yaml").write_text("league: {seeds: [7]}")
    (tmp_path / "b.yaml").write_text("league: {inner_calls: 123}")
    said = warm_reproduce(
        "league", "-n", "--quick", "--configfile", "a.yaml", "--configfile=b.yaml"
    )
    assert re.search(r"^generate +4$", said, re.MULTILINE)  # Two problems, and two seeds.
    assert "baart-ball+league+seed=7" in said
    assert "{'inner_calls': 123}" in said


@pytest.mark.parametrize("snakefile", ["Snakefile", "bilevel/workflow/study.smk"])
def test_snakemakes_linter_finds_nothing(fresh, snakefile):
    fresh.write("s.yaml", "{problems: [well-scaled], methods: [mng]}")
    config = ["--config", "study=s.yaml"] if "study" in snakefile else ["--configfile", "tiny.yaml"]
    linting = fresh.python("snakemake", "--snakefile", snakefile, *config, "--lint")
    assert linting.wait() == 0, linting.said
