"""Performance and data profiles: a row for default and for tuned, a column for each tolerance."""

import numpy as np
from matplotlib.figure import Figure

from paper_figures import style
from paper_figures.league.scores import Scores
from paper_figures.material import Material

COSTS = {"inner_calls": "Inner oracle calls", "seconds": "Seconds"}


def draw(material: Material, cost: str, relative: bool) -> Figure:
    """With `relative`, a cost is divided by the least of any method on the same instance."""
    scores = Scores(material)
    runs = scores.main[scores.main["applies"]]
    least = runs.groupby(["tuned", "tolerance", "problem", "seed"])[cost].transform("min")
    runs = runs.assign(cost=runs[cost] / least if relative else runs[cost])
    if not runs["solved"].any():
        return style.empty("No run solved its problem.")
    grid = np.geomspace(runs["cost"].min(), 1.5 * runs["cost"].max(), 400)
    looks = {
        name: style.method_look(each["rank"], each["variant"])
        for name, each in scores.contenders.items()
    }
    figure, rows = style.panels(2, len(scores.tolerances), height=2.5, sharex=True, sharey=True)
    for tuned, row in zip((False, True), rows, strict=True):
        for tolerance, axes in zip(scores.tolerances, row, strict=True):
            panel = runs[(runs["tuned"] == tuned) & (runs["tolerance"] == tolerance)]
            for index, (name, costs) in enumerate(panel.groupby("name")["cost"]):
                shares = (costs.to_numpy()[:, None] <= grid).mean(axis=0)
                marks = (40 + 37 * index % 170, 170)
                axes.plot(grid, shares, markevery=marks, linewidth=0.9, **looks[name])
            axes.set_title(f"{'Tuned' if tuned else 'Default'}, τ = {tolerance:g}")
            axes.set(xscale="log", ylim=(-0.02, 1.02))
        row[0].set_ylabel("Share solved")
    for axes in rows[-1]:
        axes.set_xlabel(f"{COSTS[cost]} / the least" if relative else COSTS[cost])
    shown = [name for name in looks if name in set(runs["name"])]
    style.legend(figure, {style.text(scores.contenders[n]["label"]): looks[n] for n in shown})
    style.note(figure, ["A share is of the instances to which the method applies.", *scores.notes])
    return figure
