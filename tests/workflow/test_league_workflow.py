"""`snakemake league` on two problems, checked against the runs that it stored."""

import json
import shutil
from pathlib import Path

import pandas as pd

from bilevel import load_run

ROOT = Path(__file__).parents[2]


def test_the_league(fresh):
    shutil.copy(ROOT / "baselines/inner_only.py", fresh.path / "baselines")
    (fresh.path / "baselines/picky.py").write_text(
        "from bilevel import Need, method\n"
        "@method(needs=[Need('20 variables', lambda p: p.dimension == 20)])\n"
        "def picky(problem):\n    raise RuntimeError('no')\n    yield\n"
    )
    assert "picky on well-scaled: failed" in fresh.snakemake("league").stderr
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
    assert report.count('src="data:image/png') == len(list(league.glob("*.pdf"))) == 5
