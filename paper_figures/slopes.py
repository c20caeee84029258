"""Rates of convergence, as measured. The figure and the claims share these numbers."""

import math
from dataclasses import dataclass

import numpy as np

from bilevel.exhibits.outcomes import Outcome
from bilevel.support.arrays import Vector
from paper_figures.material import Material

CLAIMED = {"algorithm1": 3, "algorithm2": 2}  # Theorems 7 and 8 give the rate T^(-1/this).


@dataclass(frozen=True)
class Gaps:
    """The final gaps of one method, from one run for each horizon."""

    example: Outcome
    horizons: Vector
    inner: Vector
    outer: Vector  # Signed: below the optimum while the inner problem is not yet solved.
    fitted: slice  # The horizons that slopes are fitted to.

    def slope(self, gaps: Vector) -> float:
        return slope(self.horizons[self.fitted], np.abs(gaps[self.fitted]))


def slope(x: Vector, y: Vector) -> float:
    """Of the least-squares line on logarithmic axes."""
    if len(x) < 2 or not (y > 0).all():
        return math.nan
    return float(np.polyfit(np.log(x), np.log(y), 1)[0])


def measured(material: Material) -> dict[str, Gaps]:
    found = {}
    for name in CLAIMED:
        runs = [each for each in material.outcomes("rates") if each.name == name and each.usable]
        if runs:
            horizons, inner, outer = (
                np.array([each.final[column] for each in runs])
                for column in ("iteration", "inner_gap", "outer")
            )
            fitted = slice(int(np.searchsorted(horizons, material.orders["fit_from"])), None)
            found[name] = Gaps(runs[0], horizons, inner, outer - _optimum(runs[0]), fitted)
    return found


def _optimum(outcome: Outcome) -> float:
    """φ*, if the certificate pins it down."""
    lower, upper = outcome.reference.outer
    return (lower + upper) / 2 if upper - lower <= 1e-4 * abs(lower) else math.nan
