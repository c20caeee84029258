"""Figure 2. Text classification: both levels, and the accuracy on reviews held out.

A pass over the data is one inner oracle call, the companion's included. Tuned values come
from grids of one size for all methods. Untuned, Algorithms 1 and 2 take their theorems' steps.
IR-IG updates x after each block of the data, so with 50 blocks it makes 50 updates a pass where the
others make one or fewer. It is drawn with one block too. Splitting the data is off the clock.
"""

from dataclasses import replace

from bilevel.plots_tables import convergence
from bilevel.plots_tables.charts import Axis, Chart
from bilevel.plots_tables.outcomes import by_problem
from paper_figures import curves
from paper_figures.results import Results

TITLE = "Figure 2: text classification"
ACROSS = {"inner_calls": Axis("Passes over the data"), "seconds": Axis("Seconds")}
MEASURES = "inner_gap", "outer", "test_accuracy"


def chart(results: Results) -> Chart:
    outcomes, rows = results.outcomes("text"), []
    looks = curves.looks(outcomes)
    for problem, group in by_problem(outcomes).items():
        for x, axis in ACROSS.items():
            row = [replace(convergence.panel(group, x, y, looks), x=axis) for y in MEASURES]
            rows.append([replace(row[0], title=problem * (x == "inner_calls")), *row[1:]])
    order = [each.label for each in sorted(outcomes, key=lambda each: each.rank)]
    return Chart(rows, curves.notes(outcomes), order=order)
