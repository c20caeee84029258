"""Regret and constraint violation of the online algorithms, under the bounds of the theorems.

One run per horizon, on an online problem with several changing constraints. Its rounds
share one saddle point, which favours Algorithm 2. The vertical axes
are logarithmic on both sides of a linear band around zero.
"""

import pandas as pd
from matplotlib.figure import Figure

from bilevel.plots_tables import style
from bilevel.plots_tables.looks import Look, look_at, varied
from paper_figures.results import Results
from paper_figures.theorems import CASES

TITLE = "The bounds on regret and violation"
SETUPS = {"euclidean": "Euclidean", "entropy": "entropy"}


def draw(results: Results) -> Figure:
    rows = pd.DataFrame(results.stored("bounds")["rows"])
    figure, panels = style.panels(2, len(CASES), height=1.9, sharex=True, sharey="row")
    for column, (variant, case) in zip(panels.T, CASES.items(), strict=True):
        rank = list(results.methods).index(case.method)
        for axes, quantity in zip(column, ("regret", "violation"), strict=True):
            axes.set_xscale("log")
            axes.set_yscale("symlog", linthresh=1e-4, linscale=0.8)
            axes.yaxis.get_major_locator().set_params(numticks=8)
            axes.tick_params(axis="x", which="minor", labelbottom=False)
            axes.axhline(0, color="0.6", linewidth=0.6)
            for setup, runs in rows[rows["variant"] == variant].groupby("setup"):
                look = _look(rank, setup).line()
                axes.plot(runs["horizon"], runs[quantity], **look)
                bound = runs[f"{quantity}_bound"]
                axes.plot(runs["horizon"], bound, color="0.3", linestyle=look["linestyle"])
        column[0].set_title(case.title.replace(", ", ",\n"), fontsize=8)
        column[1].set_xlabel("Horizon $T$")
    panels[0, 0].set_ylabel("Regret")
    panels[1, 0].set_ylabel("Largest violation")
    looks = {}
    for setup, name in SETUPS.items():
        look = _look(0, setup)._replace(colour="0.3").line()
        looks[f"Bound, {name}"] = {"color": "0.3", "linestyle": look["linestyle"]}
        looks[f"Measured, {name}"] = look
    style.legend(figure, looks)
    return figure


def _look(rank: int, setup: str) -> Look:
    look = look_at(rank, solid=True)
    return varied(look) if setup == "entropy" else look
