"""How far above the certified frontier each method ends.

The frontier is the least outer value that any feasible point has at a given inner gap, and the
excess is a point's outer value less that. A bar is the bracket in which the excess of the final
point is proved to lie. An arrow says that it is at most so large, and may be 0. Further left is
better, but only beside the inner gap: a method that has hardly moved may be near the frontier too.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bilevel.plots_tables import style
from bilevel.plots_tables.outcomes import Outcome, by_name, by_problem
from paper_figures import curves
from paper_figures.results import Results

TITLE = "The excess over the frontier"
COLUMNS, ROW = 3, 0.135  # Panels side by side, and the inches of a method.
KEY = {
    "Proved bracket": {"color": "0.2", "marker": "o", "linewidth": 2},
    "At most": {"color": "0.2", "marker": r"$\leftarrow$", "markersize": 9, "linestyle": ""},
}


def draw(results: Results) -> Figure:
    bands = [
        list(groups.items())[first : first + COLUMNS]
        for groups in map(by_problem, _experiments(results))
        for first in range(0, len(groups), COLUMNS)
    ]
    if not bands:
        return style.empty("There is nothing to draw.")
    lineups = [_lineup(band) for band in bands]
    heights = [ROW * len(lineup) + 0.45 for lineup in lineups]
    ratios = [len(lineup) + 0.5 for lineup in lineups]
    figure, rows = style.panels(
        len(bands), COLUMNS, sum(heights) / len(bands), height_ratios=ratios
    )
    for band, lineup, row in zip(bands, lineups, rows, strict=True):
        for axes, (problem, group) in zip(row, band, strict=False):
            axes.set_title(style.text(problem))
            _panel(axes, group, list(lineup))
        row[0].set_yticklabels(map(style.text, lineup.values()))
        for axes in row[len(band) :]:
            axes.set_axis_off()
    for axes in rows[-1]:
        axes.set_xlabel("Excess of the final point")
    style.legend(figure, KEY)
    return figure


def notes(results: Results) -> list[str]:
    outcomes = [*results.outcomes("inverse"), *results.outcomes("text")]
    tuned = by_problem(each for each in outcomes if each.case["qualifier"] == "tuned")
    unknown = by_problem(e for e in outcomes if e.usable and e.excess_upper == math.inf)
    return [
        *[f"Tuned values are used on {', '.join(tuned)}."] * bool(tuned),
        *[f"No frontier is certified on {', '.join(unknown)}."] * bool(unknown),
        *curves.notes([each for group in _experiments(results, False) for each in group]),
    ]


def _experiments(results: Results, usable: bool = True) -> list[list[Outcome]]:
    """One row serves a method on all panels, tuned or not."""
    return [
        [
            replace(each, label=each.label.replace(" (tuned)", ""))
            for each in results.outcomes(experiment)
            if each.usable or not usable
        ]
        for experiment in ("inverse", "text")
    ]


def _lineup(band: Sequence[tuple[str, Sequence[Outcome]]]) -> dict[str, str]:
    """The label of each method in these panels, by name."""
    outcomes = sorted((each for _, group in band for each in group), key=lambda each: each.rank)
    return {name: same[0].label for name, same in by_name(outcomes).items()}


def _panel(axes: Axes, group: Sequence[Outcome], names: list[str]) -> None:
    looks = curves.looks(group)
    for each in group:
        place, look, lower, upper = (
            names.index(each.name),
            looks[each.name],
            each.excess,
            each.excess_upper,
        )
        if not 0 < upper < math.inf:
            continue
        if lower > 0:
            axes.plot([lower, upper], [place] * 2, color=look.colour, linewidth=2)
            axes.plot(upper, place, **look.line() | {"markersize": 4.5})
        else:
            axes.plot(upper, place, "|", color=look.colour, markersize=5, markeredgewidth=1)
            arrow = {"arrowstyle": "<-", "color": look.colour, "shrinkA": 0, "shrinkB": 0}
            axes.annotate(
                "", (upper, place), (-13, 0), textcoords="offset points", arrowprops=arrow
            )
    if axes.lines:
        axes.set_xscale("log")
        axes.margins(x=0.17)
        style.few_labels(axes)
    axes.set_yticks(range(len(names)), [""] * len(names))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
