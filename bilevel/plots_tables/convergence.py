"""The layout of Figures 1 and 3: a row per problem, with the inner gap and the outer value."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bilevel.plots_tables import style
from bilevel.plots_tables.outcomes import Outcome, by_problem

LABELS = {
    "iteration": "Iteration",
    "inner_calls": "Inner oracle calls",
    "seconds": "Seconds",
    "inner_gap": r"Inner gap $\eta(x) - \eta^*$",
    "outer": r"Outer value $\varphi(x)$",
    "outer_gap": r"Outer gap $|\varphi(x) - \varphi^*|$",
    "distance": r"Distance $\|x - x^*\| \,/\, \|x^*\|$",
    "test_accuracy": "Test accuracy",
}
LOGARITHMIC = "inner_gap", "outer_gap", "distance"


def plot(
    axes: Axes,
    outcomes: Sequence[Outcome],
    x: str,
    y: str,
    looks: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """With `looks`, by name, the methods that have none are muted."""
    axes.set(xscale="log", yscale="log" if y in LOGARITHMIC else "linear", ylabel=LABELS[y])
    for each in outcomes:
        if each.usable and y in each.trace:
            logarithmic = [x, y] if y in LOGARITHMIC else [x]
            shown = each.trace[(each.trace[logarithmic] > 0).all(axis=1)]
            if len(shown):
                own = None if looks is None else looks.get(each.name, style.MUTED)
                style.curve(axes, shown[x], shown[y], each, own)
    style.few_minor_labels(axes)


def grid(outcomes: Sequence[Outcome], x: str) -> Figure:
    groups = by_problem(outcomes)
    if not groups:
        return style.empty("The config has no problem for this figure.")
    figure, rows = style.panels(len(groups), 2, height=1.9 if len(groups) > 1 else 2.5)
    for (problem, group), (left, right) in zip(groups.items(), rows, strict=True):
        plot(left, group, x, "inner_gap")
        plot(right, group, x, "outer")
        left.set_title(style.text(problem))
    for axes in rows[-1]:
        axes.set_xlabel(LABELS[x])
    style.explain(figure, outcomes)
    return figure
