"""Linear systems with the matrix diag(d) + Σ weight·AᵀCA, over some pieces with curvatures C."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg, sparse

from bilevel.model.duality import Piece
from bilevel.model.operators import Dense, Explicit, Operator, Sparse
from bilevel.support.arrays import Matrix, Vector

Solve = Callable[[Vector], Vector]
Curvatures = Sequence[tuple[float, Vector | Operator]]  # With their weights, by piece.
ByPlace = dict[int, Vector]  # For some of the pieces.
Respond = Callable[[Vector, ByPlace], tuple[Vector, ByPlace]]
FLOP = 3e-11  # About its seconds, in a product of two matrices.
ENTRIES = 4e7  # The most that one dense matrix may have: 320 MB.


class Hessian:
    """It is factored as a dense matrix."""

    def __init__(self, pieces: Sequence[Piece], size: int) -> None:
        self.pieces, self.size = pieces, size
        self._constant: dict[Piece, Matrix] = {}
        self._estimate(size, [piece for piece in pieces if piece.A is not None], in_rows=False)

    def product(self, curvatures: Curvatures, diagonal: Vector, v: Vector) -> Vector:
        total = diagonal * v
        for piece, (weight, curvature) in zip(self.pieces, curvatures, strict=True):
            total += weight * piece.backward(times(curvature, piece.forward(v)))
        return total

    def matrix(self, curvatures: Curvatures, diagonal: Vector) -> Matrix:
        total = np.zeros((self.size, self.size))
        for piece, (weight, curvature) in zip(self.pieces, curvatures, strict=True):
            if piece.A is None and not isinstance(curvature, Operator):
                diagonal = diagonal + weight * curvature
                continue
            if (gram := self._constant.get(piece)) is None:
                gram = np.ascontiguousarray(dense(self._gram(piece, curvature)))
            if piece.atom.quadratic:
                self._constant[piece] = gram
            linalg.blas.daxpy(gram.ravel(), total.ravel(), a=weight)
        total.ravel()[:: self.size + 1] += diagonal
        return total

    def inverse(self, curvatures: Curvatures, diagonal: Vector) -> Respond:
        """From a right side and some shifts, to x and each shifted piece's u = C(Ax + shift).

        They solve d·x + Σ weight·Aᵀu = rhs.
        """
        solve = cholesky(self.matrix(curvatures, diagonal))

        def respond(rhs: Vector, shifts: ByPlace) -> tuple[Vector, ByPlace]:
            x = solve(self._less_shifts(rhs, curvatures, shifts))
            return x, self._duals(x, curvatures, shifts)

        return respond

    def _less_shifts(self, rhs: Vector, curvatures: Curvatures, shifts: ByPlace) -> Vector:
        for i, shift in shifts.items():
            weight, curvature = curvatures[i]
            rhs = rhs - self.pieces[i].backward(weight * times(curvature, shift))
        return rhs

    def _duals(self, x: Vector, curvatures: Curvatures, shifts: ByPlace) -> ByPlace:
        return {i: times(curvatures[i][1], self.pieces[i].forward(x) + shifts[i]) for i in shifts}

    def _estimate(self, order: int, mapped: list[Piece], in_rows: bool) -> None:
        """About the seconds before the first factorisation, of each, and of a solve."""
        self.setup, self.solving = 0.0, 6e-10 * order**2
        self.cost = FLOP * order**3 / 2 + 4e-9 * order**2 * (1 + len(self.pieces))
        for piece in mapped:
            A: Any = piece.A
            gram = (FLOP * order + 2e-9) * order * (self.size if in_rows else A.shape[0])
            if not isinstance(A, Sparse):
                self.setup += 0.0 if isinstance(A, Explicit) else 1e-8 * math.prod(A.shape)
                if math.prod(A.shape) > ENTRIES:
                    gram = math.inf
            elif stays_sparse(A):
                counts = np.bincount(A.matrix.indices) if in_rows else np.diff(A.matrix.indptr)
                pairs = float(np.square(counts, dtype=np.float64).sum())
                gram = 5e-9 * pairs + 3e-8 * min(pairs, order**2)
            self.setup += gram
            self.cost += gram if in_rows or not piece.atom.quadratic else 0.0
        if order**2 > ENTRIES:
            self.setup = math.inf

    def _gram(self, piece: Piece, curvature: Vector | Operator) -> Any:
        """Sparse if its factors are."""
        if isinstance(curvature, Operator):
            form, rows = _entries(curvature), self._entries.get(piece)
            return form if rows is None else rows.T @ (form @ rows)
        scaled = self._entries[piece] * np.sqrt(curvature)[:, None]
        scaled = scaled.tocsr() if sparse.issparse(scaled) else scaled
        return scaled.T @ scaled

    @cached_property
    def _entries(self) -> dict[Piece, Any]:
        return {piece: _entries(piece.A) for piece in self.pieces if piece.A is not None}


def times(curvature: Vector | Operator, v: Vector) -> Vector:
    return curvature.forward(v) if isinstance(curvature, Operator) else curvature * v


def cholesky(matrix: Matrix) -> Solve:
    """Solve with a semidefinite matrix, whose diagonal is raised a little if it is singular.

    Only the upper triangle is read.
    """
    diagonal = np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0)
    for boost in 1e-15, 1e-13, 1e-11, 1e-8:
        raised = matrix.copy()
        np.fill_diagonal(raised, diagonal * (1 + boost))
        # The transpose is in LAPACK's order, which spares a copy.
        factor, failed = linalg.lapack.dpotrf(raised.T, lower=True, overwrite_a=True, clean=False)
        if not failed:
            half = partial(linalg.blas.dtrsv, factor, lower=True)  # Thrice as quick as dpotrs.
            return lambda v: half(half(v), trans=True)
    raise ArithmeticError("the matrix is not positive semidefinite")


def stays_sparse(A: Operator | None) -> bool:
    """A crowded matrix is quicker to multiply as a dense one."""
    return isinstance(A, Sparse) and A.matrix.nnz <= 0.1 * math.prod(A.shape)


def _entries(A: Any) -> Any:
    return A.matrix if isinstance(A, Dense) or stays_sparse(A) else A.toarray()


def dense(matrix: Any) -> Any:
    return matrix.toarray() if sparse.issparse(matrix) else matrix
