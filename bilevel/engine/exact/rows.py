"""A piecewise linear-quadratic program in balanced units, row by row."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.engine.linear_algebra.accurate import Accurate, two_sum
from bilevel.engine.linear_algebra.hessian import dense
from bilevel.engine.proof.optimality import Program
from bilevel.model.duality import Model
from bilevel.support.arrays import Matrix, Vector
from bilevel.support.scaling import equilibration, scaled


class Rows:
    """Minimise ⟨slope, x⟩ + Σ max {uz − softness·u²/2 : low ≤ u ≤ high}, over the rows z = Ax − b.

    A constraint is a row with an infinite limit. The first `general` rows are those of `matrix`.
    The others are *singletons*: one `entry` times the variable of one `column`, as a bound is.
    """

    def __init__(self, program: Program, models: Sequence[Model], anchor: Vector | None) -> None:
        """The equations among the constraints are moved by rounding, to meet the anchor."""
        self._pairs, size = list(zip(program.terms, models, strict=True)), len(program.slope)
        blocks = [t.A if m.M is None else m.M @ t.A for t, m in self._pairs]
        single = [_entries_in_rows(block) == 1 for block in blocks]
        self._lengths = [len(each) for each in single]
        flags = np.concatenate([np.empty(0, dtype=bool), *single])
        self._order, self.general = np.argsort(flags, kind="stable"), int((~flags).sum())
        matrix = _stacked([_some(b, ~s) for b, s in zip(blocks, single, strict=True)], size)
        rest = [sparse.csr_array(b[s]) for b, s in zip(blocks, single, strict=True)]
        singles = _stacked(rest, size)
        singles.eliminate_zeros()
        rows, self.units = equilibration(abs(matrix))
        self.matrix, self.column = scaled(matrix, rows, self.units), singles.indices
        entry = singles.data * self.units[self.column]
        self._scales = np.append(rows, 2.0 ** -np.frexp(entry)[1])
        self.entry, self.slope = entry * self._scales[self.general :], program.slope * self.units
        self._weights = self._joined([term.weight for term in program.terms]) / self._scales
        offsets = [m.offset + (t.b if m.M is None else m.M @ t.b) for t, m in self._pairs]
        low, high, softness = (self._joined([m.kinks[k] for m in models]) for k in range(3))
        self.low, self.high = low * self._weights, high * self._weights
        self.softness = softness * self._scales / self._weights
        self.b, self._b_rest = self._joined(offsets) * self._scales, np.zeros(self.general)
        # A soft row of a Newton model is no datum. Its offset may be huge, and its softness tiny.
        self.given = (self._joined([model.exact for model in models]) > 0) | (softness == 0)
        self.sizes, self._accurate = abs(self.matrix), Accurate(self.matrix)
        self.coupled = np.ones(self.general) @ self.sizes > 0  # The variables of general rows.
        if anchor is not None:
            moved = np.flatnonzero(self.equations[: self.general])
            self.b[moved], self._b_rest[moved] = (
                part[moved] for part in self._accurate.forward(anchor / self.units)
            )

    @property
    def equations(self) -> np.ndarray:
        return np.asarray(np.isinf(self.low) & np.isinf(self.high) & (self.softness == 0))

    @cached_property
    def short(self) -> np.ndarray:
        """Which rows have one or two entries."""
        counts = _entries_in_rows(self.matrix)
        return np.append(counts == 2, np.ones(len(self.entry), dtype=bool))

    @cached_property
    def short_rows(self) -> Any:
        """All rows as a sparse matrix, in which only the short ones have entries."""
        pairs = np.flatnonzero(self.short[: self.general])
        found = sparse.coo_array(self.matrix[pairs])
        singles = self.general + np.arange(len(self.entry))
        places = np.append(pairs[found.row], singles), np.append(found.col, self.column)
        shape = len(self.b), len(self.slope)
        matrix = sparse.csr_array((np.append(found.data, self.entry), places), shape)
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def ends(self) -> np.ndarray:
        """The two variables of each short row. A singleton's second is the number of variables."""
        starts, columns = self.short_rows.indptr[:-1], np.append(self.short_rows.indices, [0, 0])
        ends = np.array([columns[starts], columns[starts + 1]], dtype=np.int64)
        ends[1, self.general :] = len(self.slope)
        return ends

    def forward(self, x: Vector) -> Vector:
        return np.append(self.matrix @ x, self.entry * x[self.column])

    def backward(self, u: Vector) -> Vector:
        return np.asarray(
            u[: self.general] @ self.matrix + self.gathered(self.entry * u[self.general :])
        )

    def image(self, x: Vector, less: Vector | float = 0.0) -> Vector:
        """Ax − b, less a vector that may cancel it, with next to no rounding."""
        exact, rest = self._accurate.forward(x)
        z, lost = two_sum(np.append(exact, self.entry * x[self.column]), -self.b)
        lost[: self.general] += rest - self._b_rest
        return np.asarray((z - less) + lost)

    def dual_residual(self, u: Vector, more: Vector | None = None) -> Vector:
        """slope + Aᵀ(u + more), with next to no rounding if `more` is small."""
        exact, rest = self._accurate.backward(u[: self.general])
        singletons = self.slope + self.gathered(self.entry * u[self.general :])
        if more is None:
            return np.asarray((exact + rest) + singletons)
        general = (exact + rest) + more[: self.general] @ self.matrix
        return np.asarray(general + singletons + self.gathered(self.entry * more[self.general :]))

    def magnitudes(self, x: Vector, rows: np.ndarray) -> Vector:
        """For each row, the size that its rounding is relative to, if these rows determine x.

        A solve spreads its error over all coupled variables, so their rows share one size.
        """
        own = (
            np.append(self.sizes @ np.abs(x), np.abs(self.entry * x[self.column]))
            + np.abs(self.b) * self.given
        )
        shared = np.append(np.ones(self.general, dtype=bool), self.coupled[self.column])
        largest = max(own[rows & shared].max(initial=0.0), np.abs(x[self.coupled]).max(initial=0.0))
        return np.asarray(np.where(shared, np.maximum(own, largest), own))

    def dual_terms(self, sizes: Vector) -> Vector:
        """For each variable, the size of the terms of slope + Aᵀu if u has these sizes."""
        own = self.gathered(np.abs(self.entry) * sizes[self.general :]) + np.abs(self.slope)
        return np.asarray(sizes[: self.general] @ self.sizes + own)

    def gathered(self, values: Vector) -> Vector:
        """The sum over the singletons of each variable."""
        return np.bincount(self.column, values, len(self.slope)).astype(np.float64)

    def block(self, rows: np.ndarray, columns: np.ndarray) -> Matrix:
        return np.asarray(dense(_some(self.matrix, rows)[:, columns]))

    def from_models(self) -> Vector:
        """The models' own dual points."""
        return np.asarray(self._joined([model.dual for _, model in self._pairs]) * self._weights)

    def to_terms(self, u: Vector) -> list[Vector]:
        """A dual point for each term of the program."""
        whole = (u / self._weights)[np.argsort(self._order)]
        parts = np.split(whole, np.cumsum(self._lengths))
        return [
            v if m.M is None else v @ m.M for (_, m), v in zip(self._pairs, parts, strict=False)
        ]

    def _joined(self, values: Sequence[Vector | float]) -> Vector:
        parts = (
            np.broadcast_to(v, length) for v, length in zip(values, self._lengths, strict=True)
        )
        return np.concatenate([np.empty(0), *parts])[self._order]


def _entries_in_rows(matrix: Any) -> np.ndarray:
    return np.asarray((matrix != 0).sum(axis=1))


def _some(matrix: Any, rows: np.ndarray) -> Any:
    return matrix if rows.all() else matrix[rows]


def _stacked(blocks: list[Any], size: int) -> Any:
    """Dense if most of the rows are."""
    blocks = [block for block in blocks if block.shape[0]] or [sparse.csr_array((0, size))]
    if sum(b.shape[0] * (-1 if sparse.issparse(b) else 1) for b in blocks) > 0:
        return blocks[0] if len(blocks) == 1 else np.vstack(list(map(dense, blocks)))
    return sparse.vstack(list(map(sparse.csr_array, blocks)), "csr")
