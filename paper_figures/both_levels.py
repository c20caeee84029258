"""Both levels at once. This experiment is ours, and not the paper's.

The three inverse problems are cut to the singular values above 5% of the largest, have no noise,
and start at a random point. So the solution x* is known exactly, and the outer function decides
it. The control minimises the inner function alone. No method is tuned. Algorithms 1 to 4 are
shown by their mean and by their last iterate, and the distance is relative to the length of x*.
"""

from dataclasses import replace

from matplotlib.figure import Figure

from bilevel.plots_tables import convergence, finals, style
from bilevel.plots_tables.outcomes import Outcome, by_problem, caveats, with_last_iterates
from bilevel.plots_tables.table import Table
from paper_figures.material import Material

TITLE = "Both levels at once"
MEASURES = "inner_gap", "outer_gap", "distance"
DECADES = 12  # That a panel shows at the most. Below that a curve is rounding error.


def draw(material: Material) -> Figure:
    outcomes = _outcomes(material)
    groups = by_problem(outcomes)
    if not groups:
        return style.empty("The config has no problem for this figure.")
    figure, rows = style.panels(len(groups), len(MEASURES), height=2.0, sharex=True)
    for (problem, group), row in zip(groups.items(), rows, strict=True):
        row[0].set_title(style.text(problem))
        for axes, measure in zip(row, MEASURES, strict=True):
            convergence.plot(axes, group, "inner_calls", measure)
            bottom, top = axes.get_ylim()
            top = min(top, 3 * max((line.get_ydata().max() for line in axes.lines), default=top))
            axes.set_ylim(max(bottom, top / 10**DECADES), top)
    for axes in rows[-1]:
        axes.set_xlabel(convergence.LABELS["inner_calls"])
    style.explain(figure, outcomes)
    return figure


def tabulate(material: Material) -> Table:
    outcomes = _outcomes(material)
    columns = {"problem": "", "method": "", "status": "", "iterations": "d", "inner_calls": ".0f"}
    columns |= dict.fromkeys(MEASURES, ".2e")
    notes = ["The outer gap is |φ − φ*|. A row that ends in _last is a method's last iterate."]
    return Table(columns, list(map(finals.row, outcomes)), [*notes, *caveats(outcomes)], keys=2)


def _outcomes(material: Material) -> list[Outcome]:
    return list(map(_with_outer_gap, with_last_iterates(material.outcomes("both_levels"))))


def _with_outer_gap(outcome: Outcome) -> Outcome:
    columns = outcome.run.columns
    gaps = [abs(value - outcome.least_outer) for value in columns["outer"]]
    return replace(outcome, run=replace(outcome.run, columns={**columns, "outer_gap": gaps}))
