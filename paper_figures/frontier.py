"""Each method's path in the plane of the two levels, over the certified frontier.

The frontier is the least outer value that any feasible point has at a given inner gap, so
nothing lies in the grey region. Paths run from right to left, and a marker is a run's end.
A good method goes far to the left, and stays close to the grey.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bilevel.exhibits import convergence, style
from bilevel.exhibits.outcomes import Outcome, by_problem
from paper_figures.material import Material

COLUMNS = 3
REGION = "0.88"


def draw(material: Material) -> Figure:
    # One legend entry serves a method on all panels, tuned or not.
    text = [replace(e, label=e.label.removesuffix(" (tuned)")) for e in material.outcomes("text")]
    outcomes = [*material.outcomes("inverse"), *text]
    groups = by_problem(outcomes)
    figure, rows = style.panels(math.ceil(len(groups) / COLUMNS), COLUMNS, height=2.15)
    tuned = dict.fromkeys(each.problem for each in text if each.record["qualifier"])
    notes = [f"Tuned values are used on {', '.join(tuned)}."] if tuned else []
    for axes, (problem, group) in zip(rows.flat, groups.items(), strict=False):
        axes.set_title(style.text(problem))
        axes.set_xlabel(convergence.LABELS["inner_gap"])
        if not panel(axes, [each for each in group if each.usable]):
            notes.append(f"{problem}: no frontier is certified, so only the paths are drawn.")
    for axes in rows[:, 0]:
        axes.set_ylabel(convergence.LABELS["outer"])
    for axes in rows.flat[len(groups) :]:
        axes.set_axis_off()
    shown = [each for each in outcomes if each.usable or each.failed]
    style.explain(figure, shown, {"Out of reach": {"color": REGION, "linewidth": 6}}, notes)
    return figure


def panel(axes: Axes, group: Sequence[Outcome]) -> bool:
    """Returns whether there is a frontier to draw."""
    axes.set_xscale("log")
    paths = [(each, each.trace[each.trace["inner_gap"] > 0]) for each in group]
    paths = [(each, path) for each, path in paths if len(path)]
    for each, path in paths:
        look = style.look(each) | {"linewidth": 0.9, "markersize": 4.5, "markevery": [-1]}
        axes.plot(path["inner_gap"], path["outer"], **look)
    if not paths:
        return True
    gaps = np.geomspace(*axes.get_xlim(), 200)
    lower, upper = np.array([group[0].reference.frontier(gap) for gap in gaps]).T
    # Early overshoots would flatten all else, so the view is set by the ends and the frontier.
    ends = [path["outer"].iloc[-1] for _, path in paths]
    top = max(ends)
    bottom = min([*(path["outer"].min() for _, path in paths), *lower[np.isfinite(lower)]])
    span = (top - bottom) or 1.0
    axes.set(xlim=(gaps[0], gaps[-1]), ylim=(bottom - 0.04 * span, top + 0.25 * span))
    axes.fill_between(gaps, bottom - span, lower, color=REGION, linewidth=0, zorder=0.8)
    axes.fill_between(gaps, lower, upper, color="0.55", linewidth=0.6, zorder=0.9)
    return bool(np.isfinite(upper - lower).any())
