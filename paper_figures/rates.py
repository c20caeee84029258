"""The final gaps against the horizon T, with one run for each point.

A grey line has the slope that the theorem claims: −1/3 for Algorithm 1 and −1/2 for Algorithm 2. A
curve that falls at least as fast supports it. Each panel gives the slopes that fit the horizons on
which the claims are judged. The dotted methods are broken on purpose, to show what a failure looks
like. The problems are small, and ours.
"""

import math
from dataclasses import replace

import numpy as np

from bilevel.plots_tables import remarks
from bilevel.plots_tables.charts import Axis, Chart, Curve, Panel
from bilevel.plots_tables.convergence import AXES
from bilevel.plots_tables.slopes import guide, signed, slope
from paper_figures import curves, slopes
from paper_figures.results import Results

TITLE = "The rates of Theorems 7 and 8"
HORIZON = Axis("Horizon", "T")


def chart(results: Results) -> Chart:
    measured = slopes.measured(results)
    drawn: dict[str, dict[str, list[Curve]]] = {}
    for gaps in measured:
        levels = drawn.setdefault(gaps.example.problem, {level: [] for level in slopes.LEVELS})
        levels[gaps.level] += _curves(gaps)
    rows = [
        [
            Panel(HORIZON, AXES[f"{level}_gap"], own, problem * (level == "inner"))
            for level, own in levels.items()
        ]
        for problem, levels in drawn.items()
    ]
    below = dict.fromkeys(gaps.example.problem for gaps in measured if (gaps.gaps < 0).any())
    signs = (
        f"On {remarks.listing(below)} some outer gaps are negative, and their size is drawn. The "
        "theorems bound that gap from above only."
    )
    notes = [signs] * bool(below) + remarks.absences(results.outcomes("rates"))
    order = sorted(
        {curve.label for levels in drawn.values() for each in levels.values() for curve in each}
    )
    return Chart(rows, notes, height=1.9, order=order)


def _curves(gaps: slopes.Gaps) -> list[Curve]:
    sizes = np.where(gaps.gaps != 0, np.abs(gaps.gaps), np.nan)
    [look] = curves.looks([gaps.example]).values()
    curve = Curve(gaps.example.label, look, gaps.horizons, sizes, dense=False)
    late = gaps.horizons >= gaps.judged_from
    if math.isnan(fitted := slope(gaps.horizons[late], sizes[late])):
        return [curve]
    if (gaps.gaps[late] < 0).all():  # The theorem then holds whatever their slope.
        return [replace(curve, tag=f"{signed(fitted)}, with φ < φ*")]
    claimed = [] if gaps.broken else [guide(gaps.horizons[late], sizes[late], gaps.rate)]
    return [replace(curve, tag=signed(fitted)), *claimed]
