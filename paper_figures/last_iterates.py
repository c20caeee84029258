"""Algorithms 1 to 4 by the mean that their theory reports, and by their last iterate.

The problems are those of Figure 1, on the ball and on the orthant, and those of the experiment on
both levels. Each has a panel for the inner gap, and under it one for the outer level.
"""

from bilevel.plots_tables import convergence
from bilevel.plots_tables.charts import Chart
from bilevel.plots_tables.outcomes import by_problem, with_last_iterates
from paper_figures import curves
from paper_figures.results import Results

TITLE = "The last iterates"
OUTER = {"inverse": "outer", "both_levels": "distance"}
COLUMNS = 3


def chart(results: Results) -> Chart:
    rows, shown = [], []
    for experiment, outer in OUTER.items():
        traced = [each for each in results.outcomes(experiment) if each.last_iterate]
        outcomes = with_last_iterates(traced)
        groups, looks = list(by_problem(outcomes).items()), curves.looks(outcomes)
        for first in range(0, len(groups), COLUMNS):
            for y in "inner_gap", outer:
                rows.append(
                    [
                        convergence.panel(group, "iteration", y, looks, problem * (y != outer))
                        for problem, group in groups[first : first + COLUMNS]
                    ]
                )
        shown += traced
    return Chart(rows, curves.notes(shown), height=1.3)
