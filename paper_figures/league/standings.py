"""The standings in brief: the share solved over all tolerances and seeds, tuned (and default).

A share is of the problems to which the method applies, so compare methods within a class.
A star marks a share of only some of the class's problems, and a dash a class with none.
"""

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
        rows.append({**cells, "method": name, "wins": ranked["solved"].sum()})
    rows.sort(key=lambda row: -row["wins"])
    notes = ["Ordered by the number of discriminating runs solved when tuned.", *scores.notes]
    return Table(dict.fromkeys(["method", *scores.classes], ""), rows, notes)


def _cell(runs: pd.DataFrame) -> str:
    if not runs["applies"].any():
        return "–"
    star = "" if runs["applies"].all() else "*"
    return f"{share(runs[runs['tuned']]):.0%}{star} ({share(runs[~runs['tuned']]):.0%})"
