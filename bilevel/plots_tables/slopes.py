"""Rates of convergence on logarithmic axes: the slope that fits, and a line with a claimed one."""

import math

import numpy as np

from bilevel.plots_tables.charts import Curve
from bilevel.plots_tables.looks import GUIDE
from bilevel.support.arrays import Vector

CLAIMED = "Claimed slope"


def slope(x: Vector, y: Vector) -> float:
    """Of the least-squares line. It is NaN unless there are two points, and all are positive."""
    if len(x) < 2 or not (y > 0).all():
        return math.nan
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def guide(x: Vector, y: Vector, rate: float) -> Curve:
    """The lowest line of slope −rate that has all these points well under it."""
    ends, factor = x[[0, -1]], 1.5 * np.max(y * x**rate)
    return Curve(CLAIMED, GUIDE, ends, factor * ends**-rate)


def signed(value: float) -> str:
    return f"{value:z.2f}".replace("-", "−")
