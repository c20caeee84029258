"""Dual coordinate ascent (Shalev-Shwartz and Zhang), for a large margin loss and an elastic net."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import Guess, Solver
from bilevel.model.duality import shrink
from bilevel.model.functions.margins import Hinges, Softplus
from bilevel.model.operators import Sparse
from bilevel.support.arrays import Vector

PASSES = 4  # Over the data, for each guess.
RECENCY = 8  # The mean covers about the last 1/RECENCY of the samples.
SAMPLES = 4  # Of the primal point, in each pass.
LOADING = 0.15  # One λ's share of the seconds that Numba takes to load the loops.


class CoordinateAscent(Solver):
    """On a ball, a box or the whole space. Each λ starts from the dual points of its neighbours."""

    guesses_to_halve = 40

    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        (self.piece,) = lagrangian.general
        self.loss: Any = self.piece.atom
        assert lagrangian.outline is not None
        self.outline = lagrangian.outline
        self.hinge, self.radius = isinstance(self.loss, Hinges), self.outline.size
        self.cost = 3.5 * PASSES * self.pass_cost
        self.expected_seconds = LOADING + 4 * self.cost
        self.solved: dict[float, tuple[Vector, Vector]] = {}

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        outline, pieces = lagrangian.outline, lagrangian.general
        if (
            outline is None
            or outline.coupling not in (None, "l2")
            or len(pieces) != 1
            or lagrangian.outer.general
        ):
            return False
        piece, atom = pieces[0], pieces[0].atom
        plain = piece.b is (atom.y if isinstance(atom, Hinges) else None)
        margins = isinstance(atom, Hinges | Softplus) and plain and isinstance(piece.A, Sparse)
        return (
            margins
            and not np.any(lagrangian.net(1.0).slope)
            and not np.any(lagrangian.inner.net.slope)
        )

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        from bilevel.engine.solvers.coordinate_loops import ascend

        net, (weight,) = self.lagrangian.net(multiplier), self.lagrangian.weights(multiplier)
        l1, l2, rows, squares = net.l1 / weight, net.l2 / weight, self._rows, self._squares
        layout = rows.indptr.astype(np.uint64), rows.indices.astype(np.uint32), rows.data, squares
        box = [np.empty(0) if self.outline.round else np.array(side) for side in self.outline[:2]]
        share, x = self._nearest(multiplier)
        random, mean, samples = np.random.default_rng(0), x, 0
        while True:
            # The dual is smooth only with strong convexity, which a proximal term can lend.
            proximal = 0.0 if l2 else self._proximal_weight(share)
            field = self.piece.backward(self.loss.y * share) + proximal * x
            for later in range(PASSES):
                # Most shares of a hinge sit at 0 or 1 for good, and one look a round is enough.
                chosen = np.flatnonzero((share > 0) & (share < 1)) if later else len(share)
                for order in np.array_split(random.permutation(chosen), SAMPLES):
                    ascend(
                        *layout,
                        order,
                        share,
                        field,
                        l1,
                        l2 + proximal,
                        self.radius,
                        *box,
                        self.hinge,
                    )
                    x = shrink(field, l1)
                    x = self.lagrangian.domain.nearest(x / (l2 + proximal))
                    mean, samples = mean + (x - mean) * (RECENCY / (samples + RECENCY)), samples + 1
            self.solved[multiplier] = share, x
            # The primal point jitters about the kinks of the hinge, and its mean does not.
            yield Guess(mean if self.hinge else x, [-self.loss.y * share], self.cost)

    def _proximal_weight(self, share: Vector) -> float:
        """A tenth or so of the loss's curvature, which for the logistic fades with the shares."""
        curvature = 0.3 if self.hinge else share.mean() or 1.0
        return float(0.1 * curvature * (self._squares.mean() or 1.0))

    def _nearest(self, multiplier: float) -> tuple[Vector, Vector]:
        if not self.solved:
            return np.zeros(self._rows.shape[0]), np.zeros(self._rows.shape[1])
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

    @cached_property
    def _rows(self) -> Any:
        """Each times its label."""
        assert isinstance(self.piece.A, Sparse)
        return sparse.csr_array(sparse.diags_array(self.loss.y) @ self.piece.A.matrix)

    @cached_property
    def _squares(self) -> Any:
        return self._rows.power(2).sum(axis=1)
