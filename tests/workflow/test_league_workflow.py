"""The leagues on tiny problems, checked against the runs that they stored."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from bilevel import load_run

ROOT = Path(__file__).parents[2]


def test_the_league(fresh):
    shutil.copy(ROOT / "baselines/inner_only.py", fresh.path / "baselines")
    (fresh.path / "baselines/picky.py").write_text(
        "from bilevel import Need, method\n"
        "@method(needs=[Need('20 variables', lambda p: p.dimension == 20)])\n"
        "def picky(problem):\n    raise RuntimeError('no')\n    yield\n"
    )
    assert "picky on well-scaled: failed" in fresh.snakemake("league").said
    league = fresh.path / "results/league"

    board = pd.read_csv(league / "leaderboard.csv")
    assert list(board)[:5] == ["class", "method", "tuned", "tolerance", "solved"]
    board = board.set_index(["class", "method", "tuned", "tolerance"]).sort_index()
    assert board.loc["mine", "picky", True, 1e-2][["solved", "applicable", "failed"]].tolist() == [
        0,
        1,
        1,
    ]
    assert board.loc["mine", "big_sam", True, 1e-2]["solved"] == 1
    assert board.loc["discriminating", "inner_only"]["solved"].max() == 0
    problems = pd.read_csv(league / "problems.csv").set_index("problem")
    assert problems["discriminating"].to_dict() == {"well-scaled": "yes", "baart-ball": "no"}

    for method in "algorithm1", "big_sam", "inner_only":
        folder = league / "runs/well-scaled" / method
        tuning = json.loads((folder / "tuning.json").read_text())
        default, tuned = (load_run(folder / f"{kind}-1.parquet") for kind in ("default", "tuned"))
        assert len(tuning["trials"]) == 1 + 4
        assert tuned.metadata["parameters"] == default.metadata["parameters"] | tuning["chosen"]
        assert default.metadata["seed"] == 1
        assert default.trace["inner_calls"].iloc[-1] == 1000
    report = (league / "report.html").read_text(encoding="utf-8")
    assert report.count('<img src="data:image/png;') == len(list(league.glob("*.pdf"))) == 6
    assert "Plotly.react" in report
    standings = pd.read_csv(league / "standings.csv").set_index("method")
    assert standings["rank_by_calls"].is_monotonic_increasing
    assert standings["mean_calls"]["inner_only"] == pytest.approx(2 * 1000)  # All misses.


def test_the_large_league_stops_early_varies_draws_and_times_outsiders(fresh):
    for name in "inner_only", "primal_dual":
        shutil.copy(ROOT / f"baselines/{name}.py", fresh.path / "baselines")
    (fresh.path / "baselines/peek.py").write_text(
        "import numpy as np\nfrom bilevel import method\n@method()\ndef peek(problem, *, rng):\n"
        "    yield np.linalg.lstsq(problem.inner.A.toarray(), problem.inner.b, rcond=1e-9)[0]\n"
    )
    fresh.configure(lambda config: config["league_large"].update(seeds=[1, 2]))
    tables = [f"results/league_large/{name}.csv" for name in ("ranking", "outsiders")]
    fresh.snakemake(*tables)
    ranking, outsiders = (pd.read_csv(fresh.path / table) for table in tables)

    runs = fresh.path / "results/league_large/runs/well-scaled"
    scores = pd.read_parquet(runs.parents[1] / "scores.parquet").query("seed == 1 and not tuned")
    last = scores.query("name == 'primal_dual'")["inner_calls"].max(skipna=False)
    spent = {
        name: load_run(runs / name / "default-1.parquet").trace["inner_calls"].iloc[-1]
        for name in ("primal_dual", "inner_only")
    }
    assert 0 < spent["primal_dual"] == last < spent["inner_only"] == 1000
    seeds = [load_run(runs / f"peek/default-{seed}.parquet").metadata for seed in (1, 2)]
    assert [each["parameters"]["rng"] for each in seeds] == [1, 2]

    ranked = ranking.query("tuned and `class` == 'discriminating'").groupby("cost")["method"]
    assert ranked.agg(set)["seconds"] - ranked.agg(set)["inner_calls"] == {"peek"}
    assert outsiders["minimize_outcome"][0] == "solved"
    assert outsiders["cvxpy_outcome"][0].endswith(" solved")
    assert (outsiders.filter(like="_seconds") > 0).all(axis=None)

    planned = fresh.snakemake("league", "league_large", "--dry-run").said
    small, large = (
        set(re.findall(rf"results/{league}/(\w+\.(?:pdf|csv|html))", planned))
        for league in ("league", "league_large")
    )
    assert "report.html" in small <= large
