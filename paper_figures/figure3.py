"""Figure 3. Algorithm 1 with the Slater constant r of Theorem 7, and with a smaller one.

The method aims at the companion's level plus r, so its inner gap settles near r.
The grey lines are the two values of r.
"""

from dataclasses import replace

import numpy as np

from bilevel.plots_tables.charts import Chart, Curve
from bilevel.plots_tables.looks import DASHES, GUIDE
from bilevel.plots_tables.outcomes import Outcome
from paper_figures import curves
from paper_figures.results import Results

TITLE = "Figure 3: the Slater constant"
LEVELS = {2: ("r = 1/√T", GUIDE), 3: ("r = 1/∛T", GUIDE._replace(dashes=DASHES[0]))}


def chart(results: Results) -> Chart:
    outcomes = [_labelled(each) for each in results.outcomes("slater")]
    drawn = curves.chart(outcomes, "iteration", ["inner_gap", "outer"])
    if not outcomes:
        return drawn
    T = outcomes[0].run.metadata["budget"]["iterations"]
    levels = [
        Curve(label, look, np.array([1.0, T]), np.full(2, T ** (-1 / root)))
        for root, (label, look) in reversed(LEVELS.items())
    ]
    rows = [[replace(gap, curves=[*gap.curves, *levels]), outer] for gap, outer in drawn.rows]
    return replace(drawn, rows=rows)


def _labelled(outcome: Outcome) -> Outcome:
    theorem = outcome.case["power"] == "1/3"
    case = {**outcome.case, "name": "algorithm1" if theorem else outcome.name}
    label = "Algorithm 1, " + ("r of Theorem 7" if theorem else "smaller r")
    return replace(outcome, case=case, label=label)
