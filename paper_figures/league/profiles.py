"""Performance and data profiles: a row for default and for tuned, a column for each tolerance."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from bilevel.plots_tables import style
from bilevel.running.registry import PAPER_METHODS
from paper_figures.league.scores import Scores, comparable
from paper_figures.material import Material

COSTS = {"inner_calls": "Inner oracle calls", "seconds": "Seconds"}
LEADERS = 3  # Of the tuned ranking, and of the default one.


def draw(
    material: Material, cost: str, relative: bool, entry: str = "", caveats: Sequence[str] = ()
) -> Figure:
    """With `relative`, a cost is divided by the least of any method on the same instance.

    An `entry` is a method that stands out, in place of the paper's.
    """
    scores = Scores(material)
    runs = comparable(scores.main, cost)
    least = runs.groupby(["tuned", "tolerance", "problem", "seed"])[cost].transform("min")
    runs = runs.assign(cost=runs[cost] / least if relative else runs[cost])
    if not (runs["cost"] > 0).any():
        return style.empty("No run solved its problem.")
    finite = runs["cost"][runs["cost"].between(0, np.inf, inclusive="neither")]
    grid = np.geomspace(finite.min(), 1.5 * finite.max(), 400)
    papers = [] if entry else [name for name in PAPER_METHODS if name in set(runs["name"])]
    # The leaders by calls choose first, so that each has one look in all profiles.
    shown = [*_leaders(scores, cost), *papers]
    palette = style.highlighted([*_leaders(scores, "inner_calls"), *shown])
    looks = {name: palette[name] for name in shown}
    looks |= {entry: style.BOLD} if entry in set(runs["name"]) else {}
    figure, rows = style.panels(2, len(scores.tolerances), height=2.3, sharex=True, sharey=True)
    for tuned, row in zip((False, True), rows, strict=True):
        for tolerance, axes in zip(scores.tolerances, row, strict=True):
            panel = runs[(runs["tuned"] == tuned) & (runs["tolerance"] == tolerance)]
            for index, (name, costs) in enumerate(panel.groupby("name")["cost"]):
                shares = (costs.to_numpy()[:, None] <= grid).mean(axis=0)
                marks = (40 + 37 * index % 170, 170)
                axes.plot(grid, shares, markevery=marks, **looks.get(name, style.MUTED))
            axes.set_title(f"{'Tuned' if tuned else 'Default'}, τ = {tolerance:g}")
            axes.set(xscale="log", ylim=(-0.02, 1.02))
        row[0].set_ylabel("Share solved")
    for axes in rows[-1]:
        axes.set_xlabel(f"{COSTS[cost]} / the least" if relative else COSTS[cost])
    key = {style.text(scores.contenders[name]["label"]): look for name, look in looks.items()}
    style.legend(figure, key | ({"Others": style.MUTED} if {*runs["name"]} - {*looks} else {}))
    others = "" if entry else ", and the paper's methods"
    colour = f"In colour are the leaders, other than our variants{others}."
    share = "A share is of the instances to which the method applies."
    style.note(figure, [colour, share, *caveats, *scores.notes])
    return figure


def _leaders(scores: Scores, cost: str) -> list[str]:
    return [name for tuned in (True, False) for name in scores.leaders(cost, tuned, LEADERS)]
