"""How large a polyhedron is, from a few linear programs."""

import math
from typing import NamedTuple

import numpy as np

from bilevel.lp_qp.quadratic_program import Constraints, Infeasible, QuadraticProgram, Unsolved
from bilevel.lp_qp.solving import solve
from bilevel.support.arrays import Vector, norm
from bilevel.support.thresholds import EXTENT_MARGIN

FEW = 30  # With no more variables than this, each gets its own two programs.


class Extent(NamedTuple):
    """At least the distance between any two points, and the length of any one."""

    diameter: float
    reach: float


def extent(constraints: Constraints) -> Extent:
    """From a box around it, and from the greatest total distance of the variables from a corner.

    A variable without any bound, as such or as a row, needs two programs of its own. All the
    others share one.
    """
    lower, upper = (bound.copy() for bound in constraints.without_singletons().bounds)
    size = len(lower)

    def lowest(slope: Vector) -> Vector:
        return solve(QuadraticProgram.linear(slope, constraints)).x

    try:
        for j in np.flatnonzero((np.isinf(lower) & np.isinf(upper)) | (size <= FEW)).tolist():
            unit = np.eye(1, size, j)[0]
            lower[j], upper[j] = lowest(unit)[j], lowest(-unit)[j]
        inward = np.where(np.isfinite(lower), 1.0, -1.0)
        corner = np.where(np.isfinite(lower), lower, upper)
        total = max(float(inward @ (lowest(-inward) - corner)), 0.0)
    except Infeasible:
        raise
    except Unsolved:  # It is unbounded, or is not known to be bounded.
        return Extent(math.inf, math.inf)
    widths = np.minimum(upper - lower, total)
    farthest = np.maximum(np.abs(corner), np.abs(corner + inward * widths))
    diameter = min(norm(widths), math.sqrt(2) * total)
    return Extent(
        EXTENT_MARGIN * diameter, EXTENT_MARGIN * min(norm(farthest), norm(corner) + total)
    )
