"""How wide the bracket around the frontier Φ is, relative to Φ."""

import math

import numpy as np

from bilevel.engine.proof.frontier import Frontier
from bilevel.support.arrays import Vector

CORE = (1e-6, 0.5)  # The gaps that get full accuracy, as shares of the starting gap.
# Where Φ falls to 0 no relative width can be small. So Φ counts as at least the share `small` of
# its value at half the gap, which is usually SMALL, and its square at a thousandth of the gap.
SMALL = 1e-3
ROUGH = 0.05  # In a first pass, it counts as this share of its value at a thousandth of the gap.


def probes(frontier: Frontier, base: float, unit: float, span: tuple[float, float]) -> Vector:
    """The gaps, in units and ascending, among which the widest bracket of the span is found."""
    gaps = np.concatenate([(frontier.corners() - base) / unit, CORE, np.geomspace(*span, 17)])
    return np.unique(gaps[(span[0] <= gaps) & (gaps <= span[1])])


def sizes(frontier: Frontier, levels: Vector, base: float, small: float = SMALL) -> Vector:
    """|Φ| at these levels, or what it counts as. `base` is about η*."""
    size = np.minimum(np.abs(frontier.lower(levels)), np.abs(frontier.upper(levels)))
    at_base = np.abs(frontier.lower(np.array([base])))
    for share, factor in (1 / 2, small), (1e-3, small**2):
        earlier = np.abs(frontier.upper(base + share * (levels - base)))
        size = np.maximum(size, factor * np.minimum(earlier, at_base))
    return size


def rough_sizes(frontier: Frontier, levels: Vector, base: float) -> Vector:
    """The same for a first pass, which knows no lower bound on φ* yet."""
    least = np.abs(frontier.upper(base + 1e-3 * (levels - base)))
    return np.maximum(sizes(frontier, levels, base), ROUGH * np.nan_to_num(least, posinf=0.0))


def widths(
    frontier: Frontier, levels: Vector, doubt: Vector | float, size: Vector, zero: float
) -> Vector:
    """Relative ones, at levels that may be lower by `doubt`. Up to `zero` they are rounding."""
    width = frontier.upper(levels - doubt) - frontier.lower(levels)
    return np.where(width <= zero, 0.0, np.nan_to_num(width / size, nan=math.inf))
