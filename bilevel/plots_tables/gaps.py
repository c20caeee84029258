"""How far a run's points are from the certified optima, where the reference can tell.

η*, φ* and the frontier Φ are each known within a bracket, and so is each of these:

    inner_gap = η(x) − η*        outer_gap = φ(x) − φ*        excess = φ(x) − Φ(η(x))

A gap is given only where its bracket is within RESOLUTION of it. Elsewhere it is NaN, since the
number would show the bracket's width, and no more. Its two ends are always given.
"""

import numpy as np
from numpy.typing import ArrayLike

from bilevel.engine import Reference
from bilevel.support.arrays import Vector

RESOLUTION = 0.1
GAPS = "inner_gap", "outer_gap", "excess"


@np.errstate(invalid="ignore")  # An end that is not known is infinite.
def gaps(reference: Reference, inner: ArrayLike, outer: ArrayLike) -> dict[str, Vector]:
    """The three gaps, each with NAME_lower and NAME_upper.

    The inner gap and the excess are the upper ends, so neither is understated. The outer gap may
    have either sign, and is the middle.
    """
    eta, phi = np.asarray(inner, np.float64), np.asarray(outer, np.float64)
    curve, least_inner, least_outer = reference.curve, reference.inner, reference.outer
    brackets = {
        "inner_gap": (np.maximum(eta - least_inner.upper, 0), eta - least_inner.lower),
        "outer_gap": (phi - least_outer.upper, phi - least_outer.lower),
        "excess": (np.maximum(phi - curve.upper(eta), 0), phi - curve.lower(eta)),
    }
    columns = {}
    for name, (lower, upper) in brackets.items():
        gap = phi - sum(least_outer) / 2 if name == "outer_gap" else upper
        told = np.isfinite(gap) & (upper - lower <= RESOLUTION * np.abs(gap))
        columns[name] = np.where(told, gap, np.nan)
        columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
    return columns
