"""Figure 2. Text classification: both levels, and the accuracy on reviews held out.

A pass over the data is one inner oracle call, the companion's included. Tuned values come
from grids of one size for all methods. Untuned, Algorithms 1 and 2 take their theorems' steps.
IR-IG updates x after each block of the data, so with 50 blocks it makes 50 updates a pass where the
others make one or fewer. It is drawn with one block too. Splitting the data is off the clock.
"""

from matplotlib.figure import Figure

from bilevel.plots_tables import convergence, style
from bilevel.plots_tables.outcomes import by_problem
from paper_figures.material import Material

TITLE = "Figure 2: text classification"
ACROSS = {"inner_calls": "Passes over the data", "seconds": "Seconds"}


def draw(material: Material) -> Figure:
    outcomes = material.outcomes("text")
    groups = by_problem(outcomes)
    figure, rows = style.panels(2 * len(groups), 3, height=1.65)
    plan = [(problem, x) for problem in groups for x in ACROSS]
    for (problem, x), row in zip(plan, rows, strict=True):
        for axes, y in zip(row, ("inner_gap", "outer", "test_accuracy"), strict=True):
            convergence.plot(axes, groups[problem], x, y)
            axes.set_xlabel(ACROSS[x])
        if x == "inner_calls":
            row[0].set_title(style.text(problem))
    style.explain(figure, outcomes)
    return figure
