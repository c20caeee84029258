"""Each gap times the theorem's power of the horizon T, with one run for each point.

The theorems say that these products stay bounded, so a curve should level off or fall. They bound
the outer gap from above only, and a negative one is not drawn. The dotted methods are broken on
purpose, to show what a failure looks like. The problems are small, and ours.
"""

from matplotlib.figure import Figure

from bilevel.plots_tables import style
from paper_figures import slopes
from paper_figures.material import Material

TITLE = "The rates of Theorems 7 and 8"
LABELS = {
    "inner": r"$(\eta(x) - \eta^*) \, T^p$",
    "outer": r"$(\varphi(x) - \varphi^*) \, T^p$",
}


def draw(material: Material) -> Figure:
    measured, looks = slopes.measured(material), {}
    problems = list(dict.fromkeys(gaps.example.problem for gaps in measured))
    figure, rows = style.panels(len(problems), 2, height=1.6, sharex=True)
    for gaps in measured:
        axes = rows[problems.index(gaps.example.problem)][slopes.LEVELS.index(gaps.level)]
        remark = "broken" if gaps.broken else f"$p = 1/{gaps.root}$"
        look = looks[f"{gaps.example.label}, {remark}"] = style.look(gaps.example)
        if (positive := gaps.products > 0).any():
            axes.loglog(gaps.horizons[positive], gaps.products[positive], **look)
    for problem, row in zip(problems, rows, strict=True):
        row[0].set_title(style.text(problem))
        for axes, level in zip(row, slopes.LEVELS, strict=True):
            axes.set_ylabel(LABELS[level])
            if axes.lines:
                style.at_least_a_decade(axes)
            else:
                axes.set_yticks([])
                axes.text(0.5, 0.5, "No gap is positive", ha="center", transform=axes.transAxes)
    for axes in rows[-1]:
        axes.set_xlabel("Horizon $T$")
    style.legend(figure, looks)
    style.note(figure, style.absences(material.outcomes("rates")))
    return figure
