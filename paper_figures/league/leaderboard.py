"""The share of each class's problems that a method solves, of those to which it applies.

solved is the mean over seeds, and solved min and solved max the worst and the best seed.
solved customary is the share under the customary criterion on the two gaps. failed counts runs
that diverged or broke, and median calls is over the runs that solved their problem.
"""

import math
from typing import Any

import pandas as pd

from bilevel.league.scoring import CUSTOMARY
from bilevel.plots_tables.table import Table
from paper_figures.league.scores import Scores, comparable, share
from paper_figures.results import Results

TITLE = "The share solved, by class"
COLUMNS = {
    **{"class": "", "method": "", "tuned": "", "tolerance": ".0e"},
    **dict.fromkeys(("solved", "solved_min", "solved_max", "solved_customary"), ".2f"),
    **{"applicable": "d", "problems": "d", "failed": "d", "median_calls": ".0f"},
}


def tabulate(results: Results) -> Table:
    scores, table = Scores(results), []
    relevant = scores.rows[scores.rows["criterion"].isin([scores.criterion, CUSTOMARY])]
    for name, problems in scores.classes.items():
        groups = relevant[relevant["problem"].isin(problems)].groupby(
            ["tuned", "tolerance", "name"]
        )
        rows = [
            {"class": name, "method": method, "tuned": bool(tuned), "tolerance": tolerance}
            | {"problems": len(problems), **_standing(runs)}
            for (tuned, tolerance, method), runs in groups
        ]
        table += sorted(rows, key=_order)
    return Table(COLUMNS, table, scores.notes, keys=4)


def _standing(rows: pd.DataFrame) -> dict[str, Any]:
    customary = rows["criterion"] == CUSTOMARY
    runs = rows[~customary & rows["applies"]]
    by_seed = runs.groupby("seed")["solved"].mean()
    return {
        "solved": share(runs),
        "solved_min": float(by_seed.min()),
        "solved_max": float(by_seed.max()),
        "solved_customary": share(rows[customary]),
        "applicable": runs["problem"].nunique(),
        "failed": int(runs["failed"].sum()),
        "median_calls": float(comparable(runs, "inner_calls")["inner_calls"].dropna().median()),
    }


def _order(row: dict[str, Any]) -> tuple[Any, ...]:
    solved = -1 if math.isnan(row["solved"]) else row["solved"]
    calls = math.inf if math.isnan(row["median_calls"]) else row["median_calls"]
    return not row["tuned"], -row["tolerance"], -solved, calls
