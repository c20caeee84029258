"""How far each method's path lies above the certified frontier.

The frontier is the least outer value that any feasible point has at a given inner gap, and the
excess is a point's outer value less that. A curve is an upper bound on the excess. In the grey
region it is under the width of the frontier's bracket, and is not drawn. Paths run from
right to left, and a marker is a run's end. A good method goes far to the left, and stays low.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter1d

from bilevel.plots_tables import convergence, style
from bilevel.plots_tables.outcomes import Outcome, by_problem
from paper_figures.material import Material

TITLE = "The excess over the frontier"
COLUMNS = 3
REGION = "0.88"


def draw(material: Material) -> Figure:
    # One legend entry serves a method on all panels, tuned or not.
    text = material.outcomes("text")
    text = [replace(each, label=each.label.replace(" (tuned)", "")) for each in text]
    outcomes = [*material.outcomes("inverse"), *text]
    groups = by_problem(outcomes)
    figure, rows = style.panels(math.ceil(len(groups) / COLUMNS), COLUMNS, height=2.15)
    tuned = dict.fromkeys(each.problem for each in text if each.record["qualifier"])
    notes = [f"Tuned values are used on {', '.join(tuned)}."] if tuned else []
    for axes, (problem, group) in zip(rows.flat, groups.items(), strict=False):
        axes.set_title(style.text(problem))
        axes.set_xlabel(convergence.LABELS["inner_gap"])
        usable = [each for each in group if each.usable]
        if usable and not panel(axes, usable):
            notes.append(f"{problem}: no frontier is certified, so no excess is known.")
    for axes in rows[:, 0]:
        axes.set_ylabel("Excess, at most")
    for axes in rows.flat[len(groups) :]:
        axes.set_axis_off()
    shown = [each for each in outcomes if each.usable or each.failed]
    style.explain(figure, shown, {"Not resolved": {"color": REGION, "linewidth": 6}}, notes)
    return figure


def panel(axes: Axes, group: Sequence[Outcome]) -> bool:
    """Returns whether there is anything to draw."""
    reference = group[0].reference
    for each in group:
        gaps, inner, outer = each.trace[["inner_gap", "inner", "outer"]].to_numpy().T
        excess = outer - reference.curve.lower(inner)
        if (shown := (gaps > 0) & (excess > 0) & np.isfinite(excess)).any():
            path, look = (gaps[shown], excess[shown]), style.look(each)
            axes.loglog(*path, **look | {"linewidth": 0.9, "marker": "", "zorder": 2})
            axes.plot(path[0][-1:], path[1][-1:], **look | {"markersize": 4.5, "zorder": 4})
    if not axes.lines:
        return False
    gaps = np.geomspace(*axes.get_xlim(), 200)
    # The bracket narrows at each point that was solved for. Under its envelope a curve shows only
    # that, so the grey region covers it.
    widths = maximum_filter1d(np.diff([reference.frontier(gap) for gap in gaps]).ravel(), 30)
    # The view is set by the ends of the paths, since their first points span many decades.
    top, ends = axes.get_ylim()[1], [np.asarray(line.get_ydata())[-1] for line in axes.lines]
    bottom = min(ends) / 5
    axes.set(xlim=(gaps[0], gaps[-1]), ylim=(bottom, top))
    axes.fill_between(gaps, bottom, widths.clip(bottom, top), color=REGION, linewidth=0, zorder=2.2)
    return True
