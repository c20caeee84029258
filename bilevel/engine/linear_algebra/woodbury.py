"""The same linear systems as a band B plus fewer rows S than variables, solved in those rows."""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import linalg, sparse

from bilevel.engine.linear_algebra.failures import finite
from bilevel.engine.linear_algebra.hessian import (
    ENTRIES,
    FLOP,
    ByPlace,
    Curvatures,
    Hessian,
    Respond,
    Solve,
    cholesky,
    dense,
    stays_sparse,
)
from bilevel.model.duality import Piece
from bilevel.model.operators import Operator, Sparse
from bilevel.model.operators.explicit import NARROW
from bilevel.support.arrays import Matrix, Vector

if TYPE_CHECKING:
    from bilevel.engine.linear_algebra.dissection import Dissection

FEW = 500  # With at most so many variables, only a narrow form counts as a band.
SMALL_ORDER = 200  # So few variables are factored as they are, which copes better with raw units.
SHORT = 8  # The most entries in a row of a matrix that may be part of the band.
ACCURACY = 1e-4  # A solve that errs by more than this share is refined.


def hessian_of(pieces: Sequence[Piece], size: int) -> Hessian:
    """In the rows if those are fewer than the variables."""
    patterns = {i: _band_pattern(piece, size) for i, piece in enumerate(pieces)}
    rest = [piece for i, piece in enumerate(pieces) if patterns[i] is None]
    plain = all(piece.A is not None and not _coupled(piece, size) for piece in rest)
    if plain and size > SMALL_ORDER and sum(piece.rows(size) for piece in rest) < 0.7 * size:
        return Woodbury(pieces, size, {i: each for i, each in patterns.items() if each is not None})
    return Hessian(pieces, size)


class Woodbury(Hessian):
    """It solves Bx + Sᵀy = rhs and y = Sx + shift, by way of the matrix I + SB⁻¹Sᵀ.

    The rows' u is read off y. To form it from x would multiply x's rounding by their curvature.
    """

    def __init__(self, pieces: Sequence[Piece], size: int, banded: dict[int, Any]) -> None:
        self.pieces, self.size, self._banded = pieces, size, banded
        self._width = width = max(map(_width, banded.values()), default=0)
        self._rows, self._order = {}, 0  # Where those of each other piece are in S.
        for i, piece in enumerate(pieces):
            if i not in banded:
                self._rows[i] = slice(self._order, self._order + piece.rows(size))
                self._order += piece.rows(size)
        mapped, entries = [pieces[i] for i in self._rows], self._order * size
        self._estimate(self._order, mapped, in_rows=True)
        self.cost += size * width * (1e-8 + FLOP * width)
        self.solving += 3e-9 * size * width
        thin = all(stays_sparse(piece.A) for piece in mapped)
        self._dissects = thin and width > NARROW
        if self._dissects:
            self.setup += 3e-5 * size if mapped else 0.0
        elif width or not thin:  # Then S is made dense, and B is solved with for each row.
            self.cost += 1.5e-9 * entries * width
            if entries > ENTRIES:
                self.setup = math.inf

    def inverse(self, curvatures: Curvatures, diagonal: Vector) -> Respond:
        parts = (curvatures[i][0] * np.asarray(curvatures[i][1]) for i in self._rows)
        root, (rows, squares) = np.sqrt(np.concatenate([np.empty(0), *parts])), self._stacked
        grams = [
            curvatures[i][0] * self._gram(self.pieces[i], curvatures[i][1]) for i in self._banded
        ]
        band = self._band(diagonal, grams, root**2 @ squares)
        base = _band_inverse(band)
        inner = self._core_inverse(band, base, root)

        def respond(rhs: Vector, shifts: ByPlace) -> tuple[Vector, ByPlace]:
            near = {i: shift for i, shift in shifts.items() if i in self._banded}
            rhs, shift = self._less_shifts(rhs, curvatures, near), np.zeros(self._order)
            for i in shifts.keys() - near.keys():
                shift[self._rows[i]] = root[self._rows[i]] * shifts[i]
            x, y, unmet, unshifted = np.zeros(self.size), np.zeros(self._order), rhs, shift
            for _ in range(3):  # The formula cancels where B is small.
                dy = inner(root * (rows @ base(unmet)) + unshifted)
                x, y = x + base(unmet - (root * dy) @ rows), y + dy
                held = sum((gram @ x for gram in grams), diagonal * x)
                unmet, unshifted = rhs - held - (root * y) @ rows, shift + root * (rows @ x) - y
                error = unmet @ (unmet / band[0]) + unshifted @ unshifted
                if error <= ACCURACY**2 * (x @ held + y @ y):
                    break
            far = {i: (root * y)[self._rows[i]] / curvatures[i][0] for i in shifts if i not in near}
            return x, self._duals(x, curvatures, near) | far

        return respond

    def _band(self, diagonal: Vector, grams: list[Any], of_rows: Vector) -> Matrix:
        """B by diagonals, made definite by a trace of the whole matrix's diagonal."""
        band = np.zeros((self._width + 1, self.size), order="F")
        band[0] = diagonal
        for gram in grams:
            i, j, entries = sparse.find(gram)
            band[(i - j)[i >= j], j[i >= j]] += entries[i >= j]
        band[0] += 1e-14 * (band[0] + of_rows)
        band[0, band[0] <= 0] = 1.0  # A variable that nothing depends on.
        return band

    def _core_inverse(self, band: Matrix, base: Solve, root: Vector) -> Solve:
        rows = self._stacked[0]
        if not self._order:
            return lambda nothing: nothing
        if self._dissects:
            core = self._dissection.core(band)
        elif self._width:
            core = rows @ base(dense(rows).T)
        else:
            halved = rows * band[0] ** -0.5
            halved = halved.tocsr() if sparse.issparse(halved) else halved
            core = dense(halved @ halved.T)
        core *= root[:, None]
        core *= root
        np.fill_diagonal(core, core.diagonal() + 1)
        return cholesky(core)

    def _gram(self, piece: Piece, curvature: Vector | Operator) -> Any:
        if piece.A is None and not isinstance(curvature, Operator):
            return sparse.diags_array(curvature)
        return sparse.csr_array(super()._gram(piece, curvature))

    @cached_property
    def _stacked(self) -> tuple[Any, Any]:
        parts = [self._entries[self.pieces[i]] for i in self._rows] or [np.empty((0, self.size))]
        if all(map(sparse.issparse, parts)):
            rows = sparse.vstack(parts, "csr")
        else:
            rows = parts[0] if len(parts) == 1 else np.vstack(list(map(dense, parts)))
        return rows, rows**2

    @cached_property
    def _dissection(self) -> "Dissection":
        from bilevel.engine.linear_algebra.dissection import Dissection  # It loads Numba.

        pattern = sum(self._banded.values())
        return Dissection(pattern, self._width, self._stacked[0])


def _band_inverse(band: Matrix) -> Solve:
    if len(band) == 1:
        return partial(np.multiply, 1 / band[0])
    factor = linalg.cholesky_banded(finite(band), lower=True)
    return partial(linalg.cho_solve_banded, (factor, True), check_finite=False)


def _coupled(piece: Piece, size: int) -> bool:
    """Whether its curvature is more than a diagonal."""
    curvature = piece.atom.curvature(np.zeros(piece.rows(size)))
    return piece.atom.paired or isinstance(curvature, Operator)


def _band_pattern(piece: Piece, size: int) -> Any:
    """Where its AᵀCA may have entries, if that is a band, as for the differences in an image."""
    A, rows = piece.A, piece.rows(size)
    short = isinstance(A, Sparse) and np.diff(A.matrix.indptr).max() <= SHORT
    if A is not None and not (short and size > FEW):
        return None
    form = piece.atom.curvature(np.zeros(rows))
    if isinstance(form, Operator) and not isinstance(form, Sparse):
        return None
    links = abs(form.matrix) if isinstance(form, Sparse) else sparse.eye_array(rows, format="csr")
    if piece.atom.paired:
        links = sparse.kron(np.ones((2, 2)), sparse.eye_array(rows // 2), "csr")
    if isinstance(A, Sparse):
        links = abs(A.matrix.T) @ links @ abs(A.matrix)
    widest = max(NARROW, min(size / 2, ENTRIES / size)) if size > FEW else NARROW
    return links + sparse.eye_array(size) if _width(links) <= widest else None


def _width(links: Any) -> int:
    entries = links.tocoo()
    return int(np.abs(entries.row - entries.col).max(initial=0))
