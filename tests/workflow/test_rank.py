"""`snakemake publish` on tiny leagues, and `bilevel rank` against them from another folder."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import pandas as pd
import pytest

from bilevel import Reference, load_run
from paper_figures.rank.misses import _merged

ROOT = Path(__file__).parents[2]
CASE = ["problem", "method", "seed", "tolerance"]
LABEL = "Mine & $5_"


def publish(project):
    shutil.copy(ROOT / "baselines/inner_only.py", project.path / "baselines")
    project.configure(lambda config: config["league_large"].update(outsiders=0))
    project.configure(lambda config: config.update(publish={"timed": ["league_large"]}))
    project.snakemake("publish")


@pytest.fixture
def project(made_once):
    return made_once("published", publish)


@pytest.fixture
def rank(project, tmp_path):
    """The command, in a folder whose method `twin` is big_sam under another name."""
    text = (ROOT / "baselines/big_sam.py").read_text().replace("def big_sam", "def twin")
    (tmp_path / "baselines").mkdir()
    (tmp_path / "baselines/twin.py").write_text(text.replace('"BiG-SAM"', repr(LABEL)))

    return partial(project.python, "bilevel", "rank", folder=tmp_path)


def ended(process, status=0):
    assert process.wait() == status, process.said
    return process.said


def test_publishing_keeps_scores_and_references_but_no_path(project):
    for league in "league", "league_large":
        folder = project.path / "data/leagues" / league
        published, made = (
            pd.read_parquet(each / "scores.parquet")
            for each in (folder, project.path / "results" / league)
        )
        assert published["inner_calls"].equals(made["inner_calls"])
        assert published["seconds"].notna().any() == (league == "league_large")  # As configured.
        assert "results/" not in (folder / "about.json").read_text()
    assert len([*map(Reference.load, project.path.glob("data/leagues/*/references/*"))]) == 6
    page = (project.path / "docs/standings.md").read_text(encoding="utf-8")
    assert page.count("| big_sam |") >= 4


def test_a_twin_ties_with_its_original_even_if_killed_on_the_way(rank, project, tmp_path):
    runs = tmp_path / "results/rank/_runs"
    process = rank("twin", "--cores", "1")
    while not (done := list(runs.glob("records/solve_league/*/*.json"))):
        assert process.poll() is None, process.said
        time.sleep(0.01)
    os.killpg(process.pid, signal.SIGKILL)
    ended(process, -signal.SIGKILL)
    stamp = done[0].stat().st_mtime_ns

    said = ended(rank("twin"))
    assert done[0].stat().st_mtime_ns == stamp
    assert {path.parent.name for path in runs.glob("league/runs/*/*/tuning.json")} == {"twin"}
    assert [LABEL in line for line in said.splitlines() if line.startswith("=>")] == [True]
    assert "not the published ones" not in said
    folder = tmp_path / "results/rank/twin/league"
    table = pd.read_csv(folder / "standings.csv").set_index("method")
    assert table.loc[LABEL].tolist() == pytest.approx(table.loc["BiG-SAM"].tolist())
    assert table["solved"][LABEL] > 0
    assert not {*pd.read_parquet(folder / "scores.parquet")} & {"seconds", "seconds_spent"}
    assert (folder / "profile.pdf").stat().st_size
    assert r"BiG-SAM~\cite{sabach2017first}" in (folder / "standings.tex").read_text()
    bibliography = (folder / "methods.bib").read_text()
    assert "@article{sabach2017first," in bibliography
    assert "solodov" not in bibliography  # It was not compared.

    # An edit that changes no iterate, and so no tuning, must change the standings.
    twin = tmp_path / "baselines/twin.py"
    peek = "    problem.inner.A.toarray()\n    for k in count("
    twin.write_text(twin.read_text().replace("    for k in count(", peek))
    (folder / "profile.svg").write_text("The user's own.")
    assert "twin is not ranked, since its calls are not known." in ended(rank("twin"))
    assert (folder / "profile.svg").exists()


def test_a_variant_is_ranked_beside_its_method(rank, tmp_path):
    said = ended(rank("big_sam", "--set", "gamma=1e-3", "--large"))
    folder = tmp_path / "results/rank"
    table = pd.read_csv(next(folder.glob("big_sam+gamma=0.001/league_large/standings.csv")))
    assert {"BiG-SAM", "BiG-SAM (gamma=0.001)"} <= set(table["method"])
    assert sum(line.startswith("=>") and "BiG-SAM" in line for line in said.splitlines()) == 2
    calls = table.set_index("method")["calls"]
    ratio = calls["BiG-SAM (gamma=0.001)"] / calls["BiG-SAM"]
    assert f"(gamma=0.001) needs {ratio:.2f} times the calls of BiG-SAM" in " ".join(said.split())
    runs = [load_run(path) for path in folder.glob("_runs/league_large/runs/*/*/*.parquet")]
    assert {run.metadata["parameters"]["gamma"] for run in runs} == {1e-3}
    assert "Did you mean 'gamma'" in ended(rank("big_sam", "--set", "gama=1"), 2)
    assert "MNG backtracking" in ended(rank("mng_backtracking", "--large"))


def test_it_says_where_a_method_loses_and_writes_the_study_that_shows_it(
    rank, project, tmp_path, typeset
):
    said = ended(rank("twin", "--set", "gamma=30", "--against", "big_sam,algorithm1"))
    folder = tmp_path / "results/rank/twin+gamma=30/league"
    assert re.search(r"\d+/\d+ jobs in", said)
    table = pd.read_csv(folder / "standings.csv")
    assert set(table["method"]) == {LABEL, f"{LABEL} (gamma=30)", "BiG-SAM", "Shen et al., Alg. 1"}

    scores = pd.read_parquet(folder / "scores.parquet").query("tuned and criterion == 'excess 1%'")
    own = scores.query("name == 'twin+gamma=30'")
    misses = pd.read_csv(folder / "misses.csv")
    assert len(misses) == own["inner_calls"].isna().sum() > 0
    for miss in misses.itertuples():
        run = load_run(
            tmp_path
            / f"results/rank/_runs/league/runs/{miss.problem}/twin+gamma=30/tuned-1.parquet"
        )
        reference = Reference.load(
            tmp_path / f"results/rank/_runs/references/{miss.problem}+league+seed=1.json"
        )
        gaps = (run.trace["inner"] - reference.inner.lower) / (
            reference.start[0] - reference.inner.lower
        )
        assert miss.test == ("excess" if gaps.min() <= miss.tolerance else "gap")
    costs = pd.read_csv(folder / "by_problem.csv").set_index("problem").loc["well-scaled"]
    calls = own.query("problem == 'well-scaled'")["inner_calls"].fillna(2 * 1000)
    assert costs["calls of twin+gamma=30"] == pytest.approx(geometric_mean(calls + 10) - 10)

    inputs = "".join(
        rf"\input{{{folder.relative_to(tmp_path)}/{stem}}}"
        for stem in ("standings", "by_problem", "misses", "tuned_values", "profile")
    )
    log, text = typeset(tmp_path, inputs, f"{folder.relative_to(tmp_path)}/methods")
    assert not re.search("Overfull|undefined", log)
    assert "Shen et al., Alg. 1 [" in text

    # The study repeats the league's tuned runs.
    [study] = re.findall(r"run: bilevel study (.*)", said)
    ended(project.python("bilevel", "study", study, folder=tmp_path))
    again = pd.read_csv(next(tmp_path.glob("results/studies/*/tables/costs.csv")))
    both = again.merge(scores.rename(columns={"name": "method"}), on=CASE)
    assert len(both) == len(again) == 4 * 3
    assert both["inner_calls_x"].equals(both["inner_calls_y"])
    assert "Did you mean 'big_sam'" in ended(rank("twin", "--against", "bigsam"), 2)


def test_a_problem_that_differs_gets_a_reference_of_its_own(project, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/mine.csv").write_text("1,1,2\n2,2,4\n")
    entry = {"file": "mine.csv", "domain": "ball:3", "start": "random:2"}
    (tmp_path / "data/problems.yaml").write_text(json.dumps({"well-scaled": entry}))
    # This once from a new Python, as a user starts it.
    command = [sys.executable, "-m", "bilevel", "rank", "big_sam", "--large"]
    environment = os.environ | {"PYTHONPATH": str(project.path)}
    said = " ".join(
        subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()
    )
    standings = tmp_path / "results/rank/big_sam/league_large/standings.csv"
    assert "but the others' scores were not: well-scaled." in said
    assert (pd.read_csv(standings)["method"] == "BiG-SAM").sum() == 1  # In place of its row.
    own = Reference.load(next(tmp_path.glob("results/rank/_runs/references/*")))
    assert own.frontier(1e-9).lower == pytest.approx(1, rel=1e-2)  # ‖(1, 1)‖²/2.


def test_faults_are_named(rank, tmp_path):
    (tmp_path / "baselines/typo.py").write_text("import nothing_of_the_kind")
    (tmp_path / "baselines/brittle.py").write_text(
        "from bilevel import method\n@method()\ndef brittle(problem):\n    yield 1 / 0\n"
    )
    shutil.copy(ROOT / "baselines/inner_only.py", tmp_path / "baselines")
    assert "twin" in ended(rank("twim"), 2)
    assert "is the control" in ended(rank("inner_only"), 2)
    assert "baselines/typo.py does not import" in ended(rank("typo"), 2)
    said = ended(rank("brittle", "--large"), 1)
    assert "brittle on well-scaled: failed: ZeroDivisionError" in said
    assert "=>" in said


def test_a_row_of_misses_claims_no_case_that_was_not_missed():
    cases = [(1, 1e-6, "gap"), (2, 1e-4, "gap"), (2, 1e-6, "gap"), (2, 1e-2, "gap")]
    rows = _merged([{"problem": "p", "seed": s, "tolerance": t, "test": w} for s, t, w in cases])
    assert [(row["tolerance"], row["seeds"]) for row in rows] == [
        ("10⁻², 10⁻⁴", "2"),
        ("10⁻⁶", "1, 2"),
    ]
