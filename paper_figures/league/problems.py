"""The league's problems, with the yardstick of the first scored seed.

A problem discriminates if the control, which ignores the outer function, never solves it.
width is the largest width of the frontier's bracket at the tolerances, on any scored seed, as
a share of the frontier's height there. scale is that of the customary criterion.
"""

from bilevel.engine import Reference
from bilevel.league.yardstick import Yardstick
from bilevel.plots_tables.table import Table
from paper_figures.league.scores import ALL, Scores
from paper_figures.results import Results

TITLE = "The problems"
COLUMNS = {
    **{"problem": "", "class": "", "discriminating": ""},
    **{"start_gap": ".3g", "scale": ".3g", "width": ".1e", "note": ""},
}


def tabulate(results: Results) -> Table:
    scores, rows = Scores(results), []
    paths = {record["problem"]: record["references"] for record in scores.settings["records"]}
    for problem, group in scores.problems.items():
        references = [Reference.load(path) for path in paths[problem].values()]
        first, *_ = yardsticks = list(map(Yardstick, references))
        row = {
            "problem": problem,
            "class": group,
            "start_gap": first.start_gap,
            "scale": first.scale,
        }
        if problem in scores.classes.get(ALL, []):
            row["discriminating"] = "yes" if problem in scores.discriminating else "no"
        row["note"] = next((each.note for each in references if each.note), "")
        if not any(each.obstacle for each in yardsticks):
            row["width"] = max(each.width(t) for each in yardsticks for t in scores.tolerances)
        rows.append(row)
    return Table(COLUMNS, rows, scores.notes)
