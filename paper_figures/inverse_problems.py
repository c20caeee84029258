"""Where each method ends on the inverse problems.

Values are those of the reported point. For Algorithms 1 to 4 that is a mean, and the CSV file also
has their last iterate. Oracle calls include companions and line searches.
The excess is the outer value less the frontier, the least outer value at the same inner gap.
The frontier is known within a bracket, which is about 0.01% wide.
"""

from bilevel.plots_tables import finals
from bilevel.plots_tables.table import Table
from paper_figures.results import Results

TITLE = "Final values on the inverse problems"


def tabulate(results: Results) -> Table:
    outcomes = results.outcomes("inverse")
    rows = [finals.row(each) for each in outcomes]
    for row, each in zip(rows, outcomes, strict=True):
        if last := each.last_iterate:
            row["last_inner_gap"] = float(last.final["inner_gap"])
    further = {f"last_{name}": finals.COLUMNS[name] for name in ("inner_gap", "outer")}
    return finals.table(outcomes, rows, last=further)
