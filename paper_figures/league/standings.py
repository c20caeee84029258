"""The standings in brief: the share solved over all tolerances and seeds, tuned (and default).

The order is that of the mean calls, the tuned methods' mean in the ranking by calls.
wins counts the tuned runs that solve a discriminating problem, one for each seed and tolerance,
out of those that apply. calls is the geometric mean of the inner oracle calls that the wins took.
A share is of the problems to which the method applies, so compare methods within a class.
A star marks a share of only some of the class's problems, and a dash a class with none.
"""

import math
from statistics import geometric_mean

import pandas as pd

from bilevel.plots_tables.profiles import LEAST
from bilevel.plots_tables.table import Table
from paper_figures.league import overview
from paper_figures.league.scores import HELD_OUT, Scores, comparable, share
from paper_figures.results import Results

TITLE = "The standings"


def tabulate(results: Results) -> Table:
    scores, rows = Scores(results), []
    ordering = scores.classes.get(scores.ranked_class, [])
    ranking = scores.ranking("inner_calls", tuned=True).to_dict("index")
    for name, runs in scores.main.groupby("name"):
        cells = {group: _cell(runs[runs["problem"].isin(p)]) for group, p in scores.classes.items()}
        ranked = runs[runs["problem"].isin(ordering) & runs["tuned"]]
        calls = comparable(ranked, "inner_calls")["inner_calls"].dropna()
        typical = geometric_mean(calls.clip(lower=LEAST["inner_calls"])) if len(calls) else None
        row = {**cells, "method": name, "wins": int(ranked["solved"].sum()), "calls": typical}
        row |= {"out_of": int(ranked["applies"].sum()), "kind": overview.kind(scores, str(name))}
        if name in ranking:
            row |= {"rank_by_calls": ranking[name]["rank"], "mean_calls": ranking[name]["mean"]}
        rows.append(row)
    rows.sort(key=lambda row: row.get("rank_by_calls", math.inf))
    # The columns keep their places in the CSV, so the later ones go at its end.
    columns = {"method": "", "wins": "d", "calls": ".0f"}
    columns |= {group: "" for group in scores.classes if group != HELD_OUT}
    columns |= {"rank_by_calls": "d", "mean_calls": ".0f", "out_of": "d", "kind": ""}
    return Table(columns | dict.fromkeys(scores.classes, ""), rows, scores.notes)


def _cell(runs: pd.DataFrame) -> str:
    if not runs["applies"].any():
        return "–"
    star = "" if runs["applies"].all() else "*"
    return f"{share(runs[runs['tuned']]):.0%}{star} ({share(runs[~runs['tuned']]):.0%})"
