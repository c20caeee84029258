"""How the ranking moves with the margin on the excess, and under the customary criterion.

Methods are tuned once, for the league's own margin, and ranked by the number of runs that they
solve over all tolerances and seeds of the discriminating problems (of all, if there are none).
"""

from typing import Any

from paper_figures.league.scores import ALL, DISCRIMINATING, Scores
from paper_figures.material import Material
from paper_figures.table import Table


def tabulate(material: Material) -> Table:
    scores = Scores(material)
    problems = scores.classes.get(DISCRIMINATING) or scores.classes.get(ALL, [])
    runs = scores.rows[scores.rows["tuned"] & scores.rows["problem"].isin(problems)]
    columns = {"method": "", "runs": "d"}
    rows: dict[str, dict[str, Any]] = {}
    for criterion in scores.criteria:
        groups = runs[runs["criterion"] == criterion].groupby("name")
        solved, applicable = groups["solved"].sum(), groups["applies"].sum()
        columns |= {f"solved, {criterion}": "d", f"rank, {criterion}": "d"}
        for name, rank in solved.rank(method="min", ascending=False).items():
            row = rows.setdefault(name, {"method": name, "runs": int(applicable[name])})
            row |= {f"solved, {criterion}": int(solved[name]), f"rank, {criterion}": int(rank)}
    ordered = sorted(rows.values(), key=lambda row: row[f"rank, {scores.criterion}"])
    return Table(columns, ordered, scores.notes)
