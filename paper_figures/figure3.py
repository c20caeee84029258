"""Figure 3. Algorithm 1 with the Slater constant r of Theorem 7, and with a smaller one.

The method aims at the companion's level plus r, so its inner gap settles near r.
"""

from dataclasses import replace

from matplotlib.figure import Figure

from bilevel.plots_tables import convergence, style
from bilevel.plots_tables.outcomes import Outcome, by_problem
from paper_figures.material import Material

TITLE = "Figure 3: the Slater constant"


def draw(material: Material) -> Figure:
    outcomes = [_labelled(each) for each in material.outcomes("slater")]
    figure = convergence.grid(outcomes, "iteration")
    for group, axes in zip(by_problem(outcomes).values(), figure.axes[::2], strict=True):
        for each in group:
            power = each.record["power"]
            slater = each.run.metadata["budget"]["iterations"] ** (-1 / int(power[-1]))
            axes.axhline(
                slater, color="0.5", linewidth=0.6, linestyle=style.look(each)["linestyle"]
            )
            axes.annotate(
                f"$r = T^{{-{power}}}$",
                (0.01, slater),
                xycoords=("axes fraction", "data"),
                va="bottom" if power == "1/3" else "top",
                xytext=(0, 1 if power == "1/3" else -1),
                textcoords="offset points",
                fontsize=7,
            )
        axes.margins(y=0.15)
    return figure


def _labelled(outcome: Outcome) -> Outcome:
    theorem = outcome.record["power"] == "1/3"
    record = {**outcome.record, "name": "algorithm1" if theorem else outcome.name}
    label = f"{outcome.label}, " + ("r of Theorem 7" if theorem else "smaller r")
    return replace(outcome, record=record, label=label)
