"""The compiled inner loops of dual coordinate ascent."""

import math
from typing import Any

from bilevel.support.compiling import in_order

DORMANT = 0.15  # The share of its curvature that a column counts for while it is shrunk to zero.


@in_order
def ascend(
    starts: Any,
    columns: Any,
    entries: Any,
    squares: Any,
    order: Any,
    share: Any,
    field: Any,
    l1: float,
    l2: float,
    radius: float,
    lower: Any,
    upper: Any,
    hinge: bool,
) -> None:
    """One pass. The primal point is the shrunk field, scaled into the ball or cut to the box."""
    length = 0.0  # Of the shrunk field, squared.
    for value in field:
        length += max(abs(value) - l1, 0.0) ** 2
    for row in order:
        scale = max(l2, math.sqrt(max(length, 0.0)) / radius)
        score = live = 0.0
        for k in range(starts[row], starts[row + 1]):
            value = field[columns[k]]
            shrunk = value - min(max(value, -l1), l1)
            if len(lower):
                shrunk = min(max(shrunk, l2 * lower[columns[k]]), l2 * upper[columns[k]])
            score += entries[k] * shrunk
            live += entries[k] ** 2 * (abs(value) >= l1)
        # Columns that are shrunk to zero add no curvature, unless the step wakes them.
        curvature = live + DORMANT * (squares[row] - live)
        best = _best_share(share[row], score / scale, curvature / scale, hinge)
        change, share[row] = best - share[row], best
        if change:
            for k in range(starts[row], starts[row + 1]):
                old = field[columns[k]]
                new = field[columns[k]] = old + change * entries[k]
                length += max(abs(new) - l1, 0.0) ** 2 - max(abs(old) - l1, 0.0) ** 2


@in_order
def _best_share(share: float, margin: float, curvature: float, hinge: bool) -> float:
    """The α in [0, 1] that maximises h(α) − α·margin − curvature·(α − share)²/2."""
    if hinge:
        return min(max(share + (1 - margin) / curvature, 0.0), 1.0) if curvature else 1.0
    # Newton's method on the logit. From 0, the inflection, it never overshoots.
    logit, best = 0.0, 0.5
    for _ in range(50):
        step = (logit + margin + curvature * (best - share)) / (1 + curvature * best * (1 - best))
        logit -= step
        best = 1 / (1 + math.exp(min(-logit, 700.0)))
        if abs(step) < 1e-8:
            break
    return best
