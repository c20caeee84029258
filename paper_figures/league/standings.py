"""The standings in brief: the share solved over all tolerances and seeds, tuned (and default).

wins counts the tuned runs that solve a discriminating problem, one for each seed and tolerance,
and calls is the geometric mean of the inner oracle calls that those runs took.
A share is of the problems to which the method applies, so compare methods within a class.
A star marks a share of only some of the class's problems, and a dash a class with none.
"""

import math

import pandas as pd

from paper_figures.league.scores import ALL, DISCRIMINATING, Scores, share
from paper_figures.material import Material
from paper_figures.table import Table


def tabulate(material: Material) -> Table:
    scores, rows = Scores(material), []
    ordering = scores.classes.get(DISCRIMINATING) or scores.classes.get(ALL, [])
    for name, runs in scores.main.groupby("name"):
        cells = {group: _cell(runs[runs["problem"].isin(p)]) for group, p in scores.classes.items()}
        ranked = runs[runs["problem"].isin(ordering) & runs["tuned"]]
        calls = ranked["inner_calls"].dropna()
        typical = math.exp(calls.map(math.log).mean()) if len(calls) and calls.all() else None
        rows.append({**cells, "method": name, "wins": len(calls), "calls": typical})
    rows.sort(key=lambda row: (-row["wins"], row["calls"] or 0))
    columns = {"method": "", "wins": "d", "calls": ".0f", **dict.fromkeys(scores.classes, "")}
    return Table(columns, rows, scores.notes)


def _cell(runs: pd.DataFrame) -> str:
    if not runs["applies"].any():
        return "–"
    star = "" if runs["applies"].all() else "*"
    return f"{share(runs[runs['tuned']]):.0%}{star} ({share(runs[~runs['tuned']]):.0%})"
