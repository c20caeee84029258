"""The league's problems, with the yardstick of the first scored seed.

A problem discriminates if the control, which ignores the outer function, never solves it.
width is the largest width of the frontier's bracket at the tolerances, on any scored seed, as
a share of the scale.
"""

from bilevel.league.yardstick import Yardstick
from bilevel.reference import Reference
from paper_figures.league.scores import Scores
from paper_figures.material import Material
from paper_figures.table import Table

COLUMNS = {
    **{"problem": "", "class": "", "discriminating": ""},
    **{"start_gap": ".3g", "scale": ".3g", "width": ".1e", "note": ""},
}


def tabulate(material: Material) -> Table:
    scores, rows = Scores(material), []
    paths = {record["problem"]: record["references"] for record in scores.settings["records"]}
    for problem, group in scores.problems.items():
        references = [Reference.load(path) for path in paths[problem].values()]
        first = Yardstick(references[0])
        row = {
            "problem": problem,
            "class": group,
            "start_gap": first.start_gap,
            "scale": first.scale,
        }
        row["discriminating"] = "yes" if problem in scores.discriminating else "no"
        row["note"] = next((each.note for each in references if each.note), "")
        if problem not in scores.uncertified:
            row["width"] = max(_width(each, t) for each in references for t in scores.tolerances)
        rows.append(row)
    return Table(COLUMNS, rows, scores.notes)


def _width(reference: Reference, tolerance: float) -> float:
    yardstick = Yardstick(reference)
    lower, upper = reference.frontier(tolerance * yardstick.start_gap)
    return (upper - lower) / yardstick.scale
