"""The ranking: each method's mean cost to reach a tolerance. Further left is better.

A miss counts as twice a whole run, and so does a problem to which the method does not apply. A bar
holds nine in ten of the tuned means, when the families of problems are drawn again.
"""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from bilevel.plots_tables import style
from bilevel.plots_tables.looks import COLOURS
from bilevel.plots_tables.profiles import COSTS
from paper_figures.league.scores import Scores
from paper_figures.results import Results

TITLE = "The ranking"
LOOKS = {
    "Tuned": {"color": COLOURS[0], "marker": "o", "linestyle": ""},
    "Default": {"color": COLOURS[1], "marker": "o", "linestyle": "", "fillstyle": "none"},
}


def draw(results: Results) -> Figure:
    scores = Scores(results)
    tables = {(cost, t): scores.ranking(cost, t) for cost in COSTS for t in (True, False)}
    names = list(dict.fromkeys(name for table in tables.values() for name in table.index))
    if not names:
        return style.empty("No problem could be scored.")
    figure, (pair,) = style.panels(1, 2, height=0.14 * len(names) + 0.8, sharey=True)
    places = np.arange(len(names))
    for axes, (cost, label) in zip(pair, COSTS.items(), strict=True):
        tuned, default = (
            tables[cost, t].reindex(names, columns=["mean", "low", "high"]).astype(float)
            for t in (True, False)
        )
        axes.hlines(places, tuned["low"], tuned["high"], COLOURS[0], alpha=0.35, linewidth=3)
        axes.plot(tuned["mean"], places, **LOOKS["Tuned"])
        axes.plot(default["mean"], places, markeredgewidth=0.8, **LOOKS["Default"])
        axes.set(xscale="log", xlabel=label)
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    counts = {
        name: n for table in reversed(tables.values()) for name, n in table["problems"].items()
    }
    count = len(scores.classes[scores.ranked_class])
    labels = [f"{scores.contenders[name]['label']}  {counts[name]}/{count}" for name in names]
    pair[0].set_yticks(places, list(map(style.text, labels)))
    pair[0].set_ylim(len(names) - 0.4, -0.6)
    style.legend(figure, LOOKS)
    return figure


def notes(results: Results) -> list[str]:
    scores = Scores(results)
    basis = f"On the class “{scores.ranked_class}”."
    return [basis, "After each method stand the problems to which it applies.", *scores.notes]
