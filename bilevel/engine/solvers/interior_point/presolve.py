"""Set aside the rows that stay on one side of their kink: throughout a box, or for a while.

Such a row is a linear term, as is a ray that measures nothing in an image with no negative pixel.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from bilevel.engine.proof.function_bounds import Duals
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.model.domains.base import Outline
from bilevel.model.duality import Interval, Net, Piece
from bilevel.model.operators import Sparse
from bilevel.support.arrays import Vector

WORTH_SCREENING = 1e5  # Entries of a matrix.


class Presolved:
    """The general `pieces` with their live rows alone. The other rows are in the `net`."""

    def __init__(self, lagrangian: Lagrangian, pieces: Sequence[Piece]) -> None:
        self.lagrangian, self.pieces = lagrangian, list(pieces)
        self._settled: dict[int, tuple[np.ndarray, Vector, Net]] = {}
        for i, piece in enumerate(pieces):
            if lagrangian.outline and (split := _split(piece, lagrangian.outline)):
                self.pieces[i], live, u = split
                self._settled[i] = live, u, Net(slope=piece.backward(u))

    def net(self, multiplier: float) -> Net:
        net, weights = self.lagrangian.net(multiplier), self.lagrangian.weights(multiplier)
        for i, (_, _, linear) in self._settled.items():
            net = net.plus(weights[i], linear)
        return net

    def live(self, i: int, u: Vector) -> Vector:
        """Of a dual point of the whole piece."""
        return u[self._settled[i][0]] if i in self._settled else u

    def whole(self, duals: dict[int, Vector]) -> Duals:
        """From the dual points of some pieces' live rows."""
        every = [duals.get(i) for i in range(len(self.pieces))]
        for i, (live, settled, _) in self._settled.items():
            every[i] = u = settled.copy()
            u[live] = duals[i]
        return every


def screened(piece: Piece, before: Vector, x: Vector, u: Vector) -> tuple[Piece, Net]:
    """The piece without the rows that seem settled near x, and the linear term that those are.

    Such a row has its u at a limit, and is farther from its kink than two more moves like that from
    `before` would take it. It keeps its place, with an image that no longer depends on x.
    """
    A, kinks = piece.A, piece.atom.kinks
    if not (kinks and isinstance(A, Sparse) and A.matrix.nnz >= WORTH_SCREENING):
        return piece, Net()
    z, move = piece.image(x), np.abs(A.forward(x - before))
    past, reach = z - kinks.softness * u, 2 * (move + move.mean())
    settled = ((u == kinks.high) & (past > reach)) | ((u == kinks.low) & (past < -reach))
    if settled.mean() < 0.3:
        return piece, Net()
    live = Sparse(sparse.diags_array(1.0 - settled, format="csr") @ A.matrix)
    b = np.where(settled, -z, 0.0 if piece.b is None else piece.b)
    return replace(piece, A=live, b=b, light=None), Net(slope=A.backward(u * settled))


def _split(piece: Piece, outline: Outline) -> tuple[Piece, np.ndarray, Vector] | None:
    """The piece on its live rows, which those are, and the dual point of the others."""
    A, kinks, (lower, upper, *_) = piece.A, piece.atom.kinks, outline
    if not isinstance(A, Sparse) or not kinks or kinks.softness or np.isinf([lower, upper]).all():
        return None
    b = np.zeros(A.shape[0]) if piece.b is None else piece.b
    rising, falling = A.matrix.maximum(0), A.matrix.minimum(0)
    above = rising @ lower + falling @ upper >= b
    live = ~above & (rising @ upper + falling @ lower > b)
    if live.all() or not live.any():
        return None
    low, high = np.broadcast_to(kinks.low, len(b)), np.broadcast_to(kinks.high, len(b))
    atom = Interval(low[live], high[live], softness=0)
    rest = replace(piece, atom=atom, A=Sparse(A.matrix[live]), b=b[live], light=None)
    return rest, live, np.where(live, 0.0, np.where(above, high, low))
