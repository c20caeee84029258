"""The linear system of a program's optimality conditions, once each row's segment is chosen.

Most equations have one or two variables: a bound that holds, a zero, or equal neighbours in a
signal. They are the edges of a graph on the variables, in which a singleton leads to a ground
node. A spanning forest of it is solved by substitution, and leaves one unknown for each tree that
is not grounded. Only the system in those unknowns is factored as a dense matrix.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bilevel.engine.exact.rows import Rows
from bilevel.engine.linear_algebra.hessian import ENTRIES, dense
from bilevel.engine.linear_algebra.saddle_point import factoring_cost, saddle_point
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.statement import NotExact
from bilevel.support.arrays import Vector, rounding


class TooCostly(NotExact):
    def __init__(self) -> None:
        super().__init__("that would take long, which exact=True allows")


class Forest:
    """Its `edges` are some of the hard rows. The columns of `trees` keep them all as they are."""

    def __init__(self, rows: Rows, hard: np.ndarray) -> None:
        from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

        size, short = len(rows.slope), np.flatnonzero(hard & rows.short)
        self._size = size
        # Rows with wide limits go first, since their dual points can cancel any dual residual.
        short = short[np.argsort((rows.low - rows.high)[short], kind="stable")]
        heads, tails = rows.ends[:, short]
        first = np.unique(heads * (size + 1) + tails, return_index=True)[1]
        graph = sparse.csr_array((first + 1.0, (heads[first], tails[first])), (size + 1,) * 2)
        self.edges = short[minimum_spanning_tree(graph).data.astype(int) - 1]
        labels = connected_components(graph, directed=False)[1]
        loose = np.flatnonzero(labels[:-1] != labels[-1])
        _, roots, tree = np.unique(labels[loose], return_index=True, return_inverse=True)
        self._solved = np.delete(np.arange(size), loose[roots])
        matrix, shares = rows.short_rows[self.edges], np.zeros(size)
        self._factor = splu(matrix[:, self._solved].tocsc()) if len(self.edges) else None
        shares[loose[roots]] = 1.0
        shares += self.primal(-matrix @ shares)
        self.trees = sparse.csr_array((shares[loose], (loose, tree)), (size, len(roots)))

    def primal(self, changes: Vector) -> Vector:
        """A move of x, but for the roots, that changes the edges' rows so."""
        x = np.zeros(self._size)
        x[self._solved] = self._factor.solve(changes) if self._factor else 0.0
        return x

    def dual(self, target: Vector) -> Vector:
        """The edges' dual points for which Aᵀu is this target, but for the roots."""
        return self._factor.solve(target[self._solved], "T") if self._factor else np.empty(0)


class System:
    def __init__(self, rows: Rows, middle: np.ndarray, clock: Clock) -> None:
        self.rows, general = rows, rows.general
        self.hard, self._soft = middle & (rows.softness == 0), middle & (rows.softness > 0)
        self._forest = Forest(rows, self.hard)
        self.trees = trees = self._forest.trees
        self._stiffness = (self._soft / np.where(self._soft, rows.softness, 1.0))[
            general:
        ] * rows.entry
        self._curvature = rows.gathered(self._stiffness * rows.entry) @ trees.power(2)
        used = middle.copy()
        used[self._forest.edges] = False
        used = np.flatnonzero(used[:general])
        reduced = _reduced(rows.matrix, rows.sizes, used, trees)
        pattern = reduced != 0
        live, self._joint = pattern.sum(axis=1) > 0, pattern.sum(axis=0) > 0
        self._live, shape = used[live], (int(live.sum()), int(self._joint.sum()))
        if math.prod(shape) > ENTRIES:
            raise NotExact("the rows that are active at the solution are too many to factor")
        if factoring_cost(*shape) > clock.left:
            raise TooCostly
        clock.tick(factoring_cost(*shape) + 4e-9 * rows.matrix.size + 1e-6 * len(middle))
        block = dense(reduced if all(live) and all(self._joint) else reduced[live][:, self._joint])
        self.saddle = saddle_point(block, self._curvature[self._joint], rows.softness[self._live])

    def step(self, dual_residual: Vector, primal_residual: Vector) -> tuple[Vector, Vector]:
        """The changes of x and u that cancel both. A middle row's residual is z − softness·u."""
        rows, general = self.rows, self.rows.general
        dx = self._forest.primal(-primal_residual[self._forest.edges])
        left = primal_residual + rows.forward(dx)
        reduced = -(dual_residual + rows.gathered(self._stiffness * left[general:])) @ self.trees
        moves = np.where(self._curvature > 0, reduced / self._curvature, 0.0)
        moves[self._joint], joint = self.saddle.solve(reduced[self._joint], -left[self._live])
        dx += self.trees @ moves
        du = np.where(self._soft, (primal_residual + rows.forward(dx)) / rows.softness, 0.0)
        du[self._live] = joint
        return dx, self._with_edges(du, dual_residual)

    def primal_ray(self, reduced: Vector) -> Vector:
        """From the dual residual left on each tree, a direction that lowers the objective."""
        ray = np.where(self._curvature == 0, -reduced, 0.0)
        ray[self._joint] = self.saddle.primal_ray(-reduced[self._joint])
        return np.asarray(self.trees @ ray)

    def dual_ray(self, primal_residual: Vector) -> Vector:
        """From the residuals left in the hard rows, a direction that raises the dual objective."""
        ray = np.where(self.hard, primal_residual, 0.0)
        ray[self._live] = self.saddle.dual_ray(primal_residual[self._live])
        return self._with_edges(ray, np.zeros(len(self.rows.slope)))

    def _with_edges(self, du: Vector, dual_residual: Vector) -> Vector:
        du[self._forest.edges] = 0.0
        du[self._forest.edges] = self._forest.dual(-dual_residual - self.rows.backward(du))
        return du


def _reduced(matrix: Any, sizes: Any, rows: np.ndarray, trees: Any) -> Any:
    """Some rows of the matrix on the trees, without the entries that cancel to rounding."""
    loose = np.flatnonzero(np.diff(trees.indptr))
    part = matrix if len(rows) == matrix.shape[0] else matrix[rows]
    if len(loose) == trees.shape[1]:  # Each tree is one variable.
        return part if len(loose) == trees.shape[0] else part[:, loose]
    product, scale = part @ trees, sizes[rows] @ abs(trees)
    return product * (abs(product) > rounding(len(loose)) * scale)
