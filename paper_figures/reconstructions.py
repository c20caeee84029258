"""The point that each method reports on the bounded domain, beside the true signal."""

import math

import numpy as np
from matplotlib.figure import Figure

from bilevel.catalog.dataset import load_instance
from bilevel.plots_tables import remarks, style
from bilevel.plots_tables.outcomes import by_problem
from paper_figures import curves
from paper_figures.results import Results

TITLE = "The reconstructed signals"
TRUTH = {"color": "0.78", "linewidth": 2.6, "solid_capstyle": "butt"}
COLUMNS = 5


def draw(results: Results) -> Figure:
    outcomes = [each for each in results.outcomes("inverse") if each.bounded]
    groups = {
        problem: usable
        for problem, group in by_problem(outcomes).items()
        if (usable := [each for each in group if each.usable])
    }
    if not groups:
        return style.empty("The config has no problem for this figure.")
    looks = curves.looks(outcomes)
    depths = [math.ceil(len(group) / COLUMNS) for group in groups.values()]
    figure = Figure(figsize=(style.WIDE, 1.12 * sum(depths) + 0.3), layout="constrained")
    bands = figure.subfigures(len(groups), 1, squeeze=False, height_ratios=depths)[:, 0]
    for band, depth, (problem, group) in zip(bands, depths, groups.items(), strict=True):
        band.suptitle(style.text(problem), x=0.01, ha="left", fontsize=8.5, fontweight="bold")
        panels = band.subplots(depth, COLUMNS, sharex=True, sharey=True, squeeze=False).ravel()
        truth = load_instance(group[0].case["instance"])[1].truth
        for axes, each in zip(panels, group, strict=False):
            assert each.run.x is not None
            index = np.arange(1, len(each.run.x) + 1)
            if truth is not None:
                axes.plot(index, truth, **TRUTH)
            axes.plot(index, each.run.x, color=looks[each.name].colour, linewidth=0.9)
            axes.set_title(style.text(each.label), fontsize=7, fontweight="normal", pad=2)
        for axes in panels[len(group) :]:
            axes.set_axis_off()
    legend = {
        "True signal": TRUTH,
        "Reported $x_j$ against $j$": {"color": "0.1", "linewidth": 0.9},
    }
    style.legend(figure, legend)
    return figure


def notes(results: Results) -> list[str]:
    return remarks.absences([each for each in results.outcomes("inverse") if each.bounded])
