"""The numerical rank of an equilibrated matrix, and whether that decision is clear."""

from functools import cached_property

import numpy as np
from scipy import linalg

from bilevel.support.arrays import Matrix, Vector, rounding
from bilevel.support.thresholds import CLEAR_GAP, CLEAR_PIVOT, WELL_CONDITIONED, ZERO_PIVOT


class Rank:
    """By a QR factorisation with column pivoting, AP = QR."""

    def __init__(self, matrix: Matrix) -> None:
        (self._reflectors, self._scalars), triangle, self._order = pivoted_qr(matrix)
        pivots = np.abs(triangle.diagonal())
        pivots = pivots / (pivots.max(initial=0.0) or 1.0)
        self.rank = int((pivots > ZERO_PIVOT).sum())
        self._triangle = triangle[: self.rank]
        self.least = float(pivots[: self.rank].min(initial=1.0))  # About one over the conditioning.
        dropped = pivots[self.rank :].max(initial=0.0)
        negligible = dropped <= min(rounding(max(matrix.shape)), self.least / CLEAR_GAP)
        self.clear = bool(negligible and self.least >= CLEAR_PIVOT)

    @property
    def independent(self) -> np.ndarray:
        """Columns that span all the others."""
        return np.asarray(self._order[: self.rank])

    @cached_property
    def null_space(self) -> Matrix:
        """A column for each dependent variable: how the independent ones make up for it."""
        rank, size = self._triangle.shape
        basis = np.zeros((size, size - rank))
        basis[self._order[rank:]] = np.eye(size - rank)
        basis[self.independent] = -self._solve(self._triangle[:, rank:])
        # Noise in place of a zero would tie a repeated column to all the others.
        noise = rounding(1) / self.least * np.abs(basis).max(axis=0, initial=0.0)
        return np.where(np.abs(basis) > np.minimum(noise, 1e-5), basis, 0.0)

    def solution(self, v: Vector) -> Vector:
        """The least-squares solution of Ax = v that is 0 in the dependent variables."""
        x, inside = np.zeros(len(self._order)), reflected(self._reflectors, self._scalars, v, True)
        x[self.independent] = self._solve(inside[: self.rank])
        return x

    def outside(self, v: Vector) -> Vector:
        """The part of v that is orthogonal to the range of A."""
        coordinates = reflected(self._reflectors, self._scalars, v, transposed=True)
        coordinates[: self.rank] = 0.0
        return reflected(self._reflectors, self._scalars, coordinates)

    def combination(self, v: Vector) -> Vector:
        """The shortest u for which Aᵀu equals v on the independent columns."""
        coordinates = np.zeros(len(self._reflectors))
        coordinates[: self.rank] = self._solve(v[self.independent], transposed=True)
        return reflected(self._reflectors, self._scalars, coordinates)

    def _solve(self, v: np.ndarray, transposed: bool = False) -> np.ndarray:
        square = self._triangle[:, : self.rank]
        return np.asarray(linalg.solve_triangular(square, v, trans=transposed, check_finite=False))


def surely_independent(matrix: Matrix) -> bool:
    """Whether the columns are far from dependent. This costs a fraction of `Rank`."""
    if not 0 < matrix.shape[1] <= matrix.shape[0]:
        return not matrix.shape[1]
    gram = matrix.T @ matrix
    factor, failed = linalg.lapack.dpotrf(gram)
    size = np.abs(gram).sum(axis=0).max()
    return not failed and bool(linalg.lapack.dpocon(factor, size)[0] >= WELL_CONDITIONED)


def pivoted_qr(matrix: Matrix) -> tuple[tuple[Matrix, Vector], Matrix, np.ndarray]:
    """Q as Householder's reflectors, R, and the order of the columns."""
    if not matrix.size:
        return (matrix, np.empty(0)), np.empty((0, matrix.shape[1])), np.arange(matrix.shape[1])
    return linalg.qr(matrix, mode="raw", pivoting=True, check_finite=False)  # type: ignore[no-any-return]


def reflected(reflectors: Matrix, scalars: Vector, v: Vector, transposed: bool = False) -> Vector:
    """Qv, or Qᵀv."""
    if not len(scalars):
        return v.copy()
    how, used = "T" if transposed else "N", reflectors[:, : len(scalars)]
    return np.asarray(linalg.lapack.dormqr("L", how, used, scalars, v[:, None], 1)[0][:, 0])
