"""Performance and data profiles: the share of the instances that a method solves within a cost."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bilevel.plots_tables.charts import Axis, Curve, Panel
from bilevel.plots_tables.looks import MUTED, Look
from bilevel.support.arrays import Vector

COSTS = {"inner_calls": "Inner oracle calls", "seconds": "Seconds"}
# A start may solve a problem at no cost, which neither a ratio nor a logarithmic axis can show.
LEAST = {"inner_calls": 1.0, "seconds": 1e-6}
SHARE = Axis("Share solved", scale="linear")


def costs_of(runs: pd.DataFrame, cost: str, instance: list[str], relative: bool) -> pd.Series:
    """NaN for a miss. If `relative`, over the least of any method on the same instance."""
    costs = runs[cost].clip(lower=LEAST[cost])
    return (
        costs / costs.groupby([runs[key] for key in instance]).transform("min")
        if relative
        else costs
    )


def grid_for(costs: pd.Series) -> Vector:
    solved = costs.dropna()
    return (
        np.geomspace(solved.min(), 1.5 * solved.max(), 300) if len(solved) else np.array([1.0, 2.0])
    )


def panel(
    costs: Mapping[str, Vector],
    grid: Vector,
    x: Axis,
    labels: Mapping[str, str],
    looks: Mapping[str, Look],
    title: str,
) -> Panel:
    """From each method's costs, one for each instance. One that has no look is muted."""
    curves = [
        Curve(
            labels[name] if name in looks else "Others",
            looks.get(name, MUTED),
            grid,
            (own[:, None] <= grid).mean(axis=0),
        )
        for name, own in costs.items()
    ]
    return Panel(x, SHARE, curves, title, (-0.03, 1.03))
