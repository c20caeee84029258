"""Dual coordinate ascent (Shalev-Shwartz and Zhang), for a large margin loss and an elastic net."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.operators import Sparse
from bilevel.reference.lagrangian import Guess, Lagrangian
from bilevel.reference.minorants import shrink
from bilevel.reference.terms import Margins
from bilevel.support.arrays import Vector, norm
from bilevel.support.compiling import compiled

ROUNDS, PASSES = 60, 4  # For one λ: so many guesses, each after so many passes over the data.
DORMANT = 0.15  # The share of its curvature that a column counts for while it is shrunk to zero.
RECENCY = 8  # The mean covers about the last 1/RECENCY of the samples.
SAMPLES = 4  # Of the primal point, in each pass.


class CoordinateAscent:
    """On a ball or the whole space. Each λ starts from the dual points of its neighbours."""

    def __init__(self, lagrangian: Lagrangian, loss: Margins) -> None:
        matrix = loss.A.matrix if isinstance(loss.A, Sparse) else loss.A.toarray()
        self.rows = sparse.csr_array(sparse.diags_array(loss.y) @ sparse.csr_array(matrix))
        self.squares = self.rows.power(2).sum(axis=1)
        self.layout = self.rows.indptr.astype(np.uint64), self.rows.indices.astype(np.uint32)
        self.hinge, self.net = loss.hinge, lagrangian.outer
        self.radius = lagrangian.domain.reach(len(lagrangian.start))
        self.solved: dict[float, tuple[Vector, Vector]] = {}

    def __call__(self, multiplier: float) -> Iterator[Guess]:
        l1, l2 = self.net.l1 / multiplier, self.net.l2 / multiplier
        share, x = self._nearest(multiplier)
        random, mean, samples = np.random.default_rng(0), x, 0
        for _ in range(ROUNDS):
            # The dual is smooth only with strong convexity. A pull to the last point lends some.
            pull = 0.0 if l2 else self._pull(share)
            field = share @ self.rows + pull * x
            for later in range(PASSES):
                # Most shares of a hinge sit at 0 or 1 for good, and one look a round is enough.
                rows = np.flatnonzero((share > 0) & (share < 1)) if later else len(share)
                for order in np.array_split(random.permutation(rows), SAMPLES):
                    data = (*self.layout, self.rows.data, self.squares, order)
                    _ascend(*data, share, field, l1, l2 + pull, self.radius, self.hinge)
                    x = shrink(field, l1)
                    x /= max(l2 + pull, norm(x) / self.radius)
                    mean, samples = mean + (x - mean) * (RECENCY / (samples + RECENCY)), samples + 1
            self.solved[multiplier] = share, x
            # The primal point jitters about the kinks of the hinge, and its mean does not.
            yield Guess(mean if self.hinge else x, share)

    def _pull(self, share: Vector) -> float:
        """A tenth or so of the loss's curvature, which for the logistic fades with the shares."""
        curvature = 0.3 if self.hinge else share.mean() or 1.0
        return float(0.1 * curvature * (self.squares.mean() or 1.0))

    def _nearest(self, multiplier: float) -> tuple[Vector, Vector]:
        if not self.solved:
            return np.zeros(self.rows.shape[0]), np.zeros(self.rows.shape[1])
        below = max((known for known in self.solved if known <= multiplier), default=None)
        above = min((known for known in self.solved if known > multiplier), default=None)
        if below and above:
            part = (multiplier - below) / (above - below)
            weights = {below: 1 - part, above: part}
        else:
            weights = {below or above or multiplier: 1.0}
        # It is λ times the shares that changes slowly.
        share = sum(weight * known * self.solved[known][0] for known, weight in weights.items())
        return np.minimum(share / multiplier, 1.0), self.solved[min(weights)][1]


@compiled
def _ascend(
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
    hinge: bool,
) -> None:
    """One pass. The primal point is the shrunk field, scaled down into the ball."""
    length = 0.0  # Of the shrunk field, squared.
    for value in field:
        length += max(abs(value) - l1, 0.0) ** 2
    for row in order:
        scale = max(l2, math.sqrt(max(length, 0.0)) / radius)
        score = live = 0.0
        for k in range(starts[row], starts[row + 1]):
            value = field[columns[k]]
            score += entries[k] * (value - min(max(value, -l1), l1))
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


@compiled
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
