"""The system  Dx + Aᵀu = p,  Ax − Su = q,  for diagonal D, S ≥ 0 and an A of any rank.

It is the optimality condition of a least-squares problem, in which the rows with S = 0 are
constraints. Undetermined variables and dependent constraints are set aside by their rank. The
constraints are solved for some of the variables. What remains is Björck's augmented system of
[A/√S; √D] on their null space, which a QR factorisation solves stably whatever the weights, if the
rows are sorted and the columns pivoted (Cox and Higham, 1998).
"""

from typing import Protocol

import numpy as np
from scipy import linalg

from bilevel.engine.linear_algebra.failures import finite
from bilevel.engine.linear_algebra.hessian import FLOP
from bilevel.engine.proof.rank import Rank, pivoted_qr, reflected, surely_independent
from bilevel.support.arrays import Matrix, Vector


class SaddlePoint(Protocol):
    ranks: list[Rank]  # The decisions that it rests on.

    def solve(self, p: Vector, q: Vector) -> tuple[Vector, Vector]:
        """x and u. If there is no solution, what is left of p and q gives the two rays."""

    def primal_ray(self, p: Vector) -> Vector:
        """An x with Dx = 0 and Ax = 0, along which ⟨p, x⟩ grows unless it is 0."""

    def dual_ray(self, q: Vector) -> Vector:
        """A u with Su = 0 and Aᵀu = 0, along which ⟨q, u⟩ grows unless it is 0."""


def saddle_point(A: Matrix, D: Vector, S: Vector) -> SaddlePoint:
    return _Tall(A, D, S) if len(S) >= len(D) else _Wide(A, D, S)


def factoring_cost(rows: int, columns: int) -> float:
    """About its seconds."""
    short, long = sorted((rows, columns))
    return 1e-3 + 6 * FLOP * short**2 * (long + short)


class _Tall:
    def __init__(self, A: Matrix, D: Vector, S: Vector) -> None:
        self._A, self._D, self._S = A, D, S
        self._hard, self._flat = hard, flat = S == 0, D == 0
        self._kept = kept = np.ones(len(D), dtype=bool)
        self._columns: Rank | None = None  # Of the variables without curvature, if any depend.
        null_space: Matrix | None  # Of the constraints. None is the whole space.
        if hard.all() and flat.all():
            self._constraints = self._columns = Rank(A)
            null_space = np.empty((len(D), 0))
        else:
            if not surely_independent(A[:, flat]):
                self._columns = Rank(A[:, flat])
                kept[np.delete(np.flatnonzero(flat), self._columns.independent)] = False
            self._constraints = Rank(A[np.ix_(hard, kept)])
            null_space = self._constraints.null_space if hard.any() else None
        self.ranks = [each for each in (self._constraints, self._columns) if each]
        self._null_space, self._root = null_space, np.sqrt(S[~hard])
        stack = np.vstack([A[~hard] / self._root[:, None], np.diag(np.sqrt(D))[~flat]])[:, kept]
        self._stack, reduced = stack, stack if null_space is None else stack @ null_space
        self._sorted = np.argsort(-np.abs(reduced).max(axis=1, initial=0.0), kind="stable")
        self._Q, self._R, self._order = pivoted_qr(reduced[self._sorted])

    def solve(self, p: Vector, q: Vector) -> tuple[Vector, Vector]:
        hard, kept, basis = self._hard, self._kept, self._null_space
        x, u = np.zeros(len(p)), np.zeros(len(q))
        x[kept] = self._constraints.solution(q[hard])
        target = (
            np.append(q[~hard] / self._root, np.zeros((~self._flat).sum())) - self._stack @ x[kept]
        )
        rotated = reflected(*self._Q, target[self._sorted], transposed=True)
        rhs = p[kept] if basis is None else p[kept] @ basis
        R, lower_side = finite(self._R), finite(rhs[self._order])
        lower_solved = linalg.solve_triangular(R, lower_side, trans=True)
        move, residual = np.zeros(len(rhs)), np.zeros(len(target))
        upper_side = finite(lower_solved + rotated[: len(rhs)])
        move[self._order] = linalg.solve_triangular(R, upper_side)
        residual[self._sorted] = reflected(*self._Q, np.append(lower_solved, -rotated[len(rhs) :]))
        x[kept] += move if basis is None else basis @ move
        u[~hard] = residual[: len(self._root)] / self._root
        u[hard] = self._constraints.combination((p - self._D * x - u @ self._A)[kept])
        return x, u

    def primal_ray(self, p: Vector) -> Vector:
        ray = np.zeros(len(p))
        if self._columns:
            ray[self._flat] = self._columns.null_space @ (p[self._flat] @ self._columns.null_space)
        return ray

    def dual_ray(self, q: Vector) -> Vector:
        ray = np.zeros(len(q))
        ray[self._hard] = self._constraints.outside(q[self._hard])
        return ray


class _Wide:
    """The system is symmetric in x and −u, so that of Aᵀ serves, and is smaller to factor."""

    def __init__(self, A: Matrix, D: Vector, S: Vector) -> None:
        self._transposed = transposed = _Tall(A.T, S, D)
        self.ranks = transposed.ranks
        self.primal_ray, self.dual_ray = transposed.dual_ray, transposed.primal_ray

    def solve(self, p: Vector, q: Vector) -> tuple[Vector, Vector]:
        u, x = self._transposed.solve(-q, p)
        return -x, u
