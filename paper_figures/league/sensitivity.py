"""How the ranking moves with the margin on the excess, and under the customary criterion.

Methods are tuned once, for the league's own margin, and ranked by calls. solved counts runs over
all tolerances and seeds of the discriminating problems (of all, if there are none), out of those
that are scored and to which the method applies.
"""

import math
from typing import Any

from bilevel.plots_tables.table import Table
from paper_figures.league.scores import CASE, Scores
from paper_figures.results import Results

TITLE = "The ranking under other criteria"


def tabulate(results: Results) -> Table:
    scores = Scores(results)
    problems = scores.classes.get(scores.ranked_class, [])
    runs = scores.rows[scores.rows["tuned"] & scores.rows["problem"].isin(problems)]
    applicable = runs[runs["criterion"] == scores.criterion].groupby("name")["applies"].sum()
    rows: dict[str, dict[str, Any]] = {
        name: {"method": name, "runs": int(applicable.get(name, 0))} for name in scores.contenders
    }
    columns, counts = {"method": "", "runs": "d"}, []
    with_totals: dict[str, dict[str, str]] = {name: {} for name in rows}
    for criterion in scores.criteria:
        judged = runs[runs["criterion"] == criterion]
        counts.append(f"{len(judged.drop_duplicates(CASE))} under {criterion}")
        columns |= {f"solved, {criterion}": "d", f"rank, {criterion}": "d"}
        for name, solved, total in judged.groupby("name")[["solved", "applies"]].sum().itertuples():
            rows[name][f"solved, {criterion}"] = int(solved)
            with_totals[name][f"solved, {criterion}"] = f"{solved}/{total}"
        for name, rank in scores.ranking("inner_calls", True, "", criterion)["rank"].items():
            rows[name][f"rank, {criterion}"] = int(rank)
    ordered = sorted(rows.values(), key=lambda row: row.get(f"rank, {scores.criterion}", math.inf))
    scored = (
        "A narrow margin needs a narrow bracket. Pairs of a problem and a tolerance that are "
        f"scored: {', '.join(counts)}."
    )
    shown = {key: "" if "solved" in key else spec for key, spec in columns.items() if key != "runs"}
    printed = [row | with_totals[row["method"]] for row in ordered]
    return Table(shown, printed, [scored, *scores.notes], full=Table(columns, ordered))
