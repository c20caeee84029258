"""Both gaps against the horizon T on a small problem with a known solution, one run per point.

Grey lines are least-squares fits, with their slopes. The theorems bound the outer gap from
above only; where it is negative, its size is drawn with a hollow marker.
"""

import numpy as np
from matplotlib.figure import Figure

from bilevel.exhibits import style
from paper_figures import slopes
from paper_figures.material import Material


def draw(material: Material) -> Figure:
    figure, ((left, right),) = style.panels(1, 2, height=2.2, sharey=True)
    looks = {}
    for name, gaps in slopes.measured(material).items():
        look = style.look(gaps.example)
        looks[f"{gaps.example.label}, claimed $O(T^{{-1/{slopes.CLAIMED[name]}}})$"] = look
        for axes, values in (left, gaps.inner), (right, gaps.outer):
            axes.loglog(gaps.horizons, np.abs(values), **look)
            hollow = look | {"linestyle": "none", "markerfacecolor": "white"}
            axes.loglog(gaps.horizons[values < 0], -values[values < 0], **hollow)
            if np.isfinite(slope := gaps.slope(values)):
                T, sizes = gaps.horizons[gaps.fitted], np.abs(values[gaps.fitted])
                line = T**slope * np.exp(np.mean(np.log(sizes / T**slope)))
                axes.loglog(T, line, color="0.8", linewidth=4, zorder=1)
                axes.annotate(
                    f"{slope:.2f}".replace("-", "−"),
                    (T[-1], line[-1]),
                    xytext=(6, 0),
                    textcoords="offset points",
                    va="center",
                    color=look["color"],
                )
    right.tick_params(labelleft=True)
    for axes in left, right:
        axes.margins(x=0.14)  # Room for the slopes.
    left.set(xlabel="Horizon $T$", ylabel=r"Inner gap $\eta(x) - \eta^*$")
    right.set(xlabel="Horizon $T$", ylabel=r"Outer gap $|\varphi(x) - \varphi^*|$")
    style.legend(figure, looks | {"Fit, with its slope": {"color": "0.8", "linewidth": 4}})
    style.note(
        figure,
        ["Hollow markers: the gap is negative.", *style.absences(material.outcomes("rates"))],
    )
    return figure
