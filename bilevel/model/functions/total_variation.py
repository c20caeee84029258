"""The total variation of a signal or an image."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
from scipy import sparse

from bilevel.model.duality import Atom, Face, Interval, Kinks, Model, Piece, Signs, Tangent
from bilevel.model.duality.minorant import Steps
from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.model.operators import Sparse
from bilevel.support.arrays import EPSILON, Vector, as_shape, dot, rounding

ACROSS = 0.05  # The freedom of a dual point across the rim of its disc, over that along it.


class TotalVariation(Objective):
    """Σ ‖(x[i + 1, j] − x[i, j], x[i, j + 1] − x[i, j])‖₂, over the pixels of an image.

    `shape` is (rows, columns), with x row-major, or (n,) for a signal. A difference that would
    leave the image is 0. A signal's variation has an exact prox, and an image's has none.

    >>> TotalVariation((2, 2))([0, 3, 4, 4])
    6.0
    """

    differentiable = False

    def __init__(self, shape: Sequence[int]) -> None:
        self.shape = as_shape(shape, (1, 2))
        self.dimension = math.prod(self.shape)
        self.has_prox = max(self.shape) == self.dimension
        self._atom: Atom = Interval(-1, 1, softness=0) if self.has_prox else _Lengths()
        differences = _differences(self.dimension)
        if not self.has_prox:
            rows, columns = self.shape
            down = sparse.kron(_differences(rows), sparse.eye_array(columns), "csr")
            across = sparse.kron(sparse.eye_array(rows), _differences(columns), "csr")
            differences = sparse.vstack([down, across])
        self.differences = Sparse(differences)

    def pieces(self) -> list[Piece]:
        return [Piece(self._atom, self.differences)]

    def prepare(self) -> None:
        _ = self.differences.norm

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        axes = 1 if self.has_prox else 2
        slope = math.sqrt(4 * axes * len(centre)) if norm == 2 else 2.0 * axes
        return Bounds(slope * radius, slope, math.inf)

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        jumps = self.differences.forward(x)
        directions = self._atom.slope(jumps)
        return dot(directions, jumps), self.differences.backward(directions)

    def _prox(self, x: Vector, step: float) -> Vector:
        return _denoised(x, step) if self.has_prox else super()._prox(x, step)


class _Lengths(Atom):
    """The sum of the lengths of the pairs (z[i], z[n + i]). Its dual points are unit discs."""

    has_dual = paired = True

    def slope(self, z: Vector) -> Vector:
        lengths = _lengths(z)
        return _divided(z, np.where(lengths > 0, lengths, 1.0))

    def upper(self, z: Vector, error: float) -> float:
        return (float(_lengths(z).sum()) + error * math.sqrt(len(z) / 2)) * (1 + rounding(len(z)))

    def tangent(self, z: Vector, u: Vector | None) -> Tangent:
        return Tangent(0.0, self.admissible(self.slope(z) if u is None else u))

    def dual_prox(self, v: Vector, step: Steps) -> Vector:
        return self.admissible(v)

    def admissible(self, u: Vector) -> Vector:
        return _divided(u, np.maximum(_lengths(u) * (1 + 4 * EPSILON), 1.0))

    def model(self, z: Vector, u: Vector) -> Model:
        """Along a pair's direction its length has a kink at 0. Across, it curves by 1/length."""
        lengths, known = _lengths(z), np.nan_to_num(u)
        # A pair whose dual point is further from the rim than the pair is from 0 is taken for 0.
        flat = 1 - _lengths(known) > lengths / (lengths.max() or 1.0)
        flat = np.where(np.isnan(u[: len(lengths)]), lengths < 1e-6 * lengths.max(), flat)
        lengths = np.where(flat | (lengths < 1e-13 * lengths.max()), 0.0, lengths)
        M = _turned(np.where(np.tile(lengths > 0, 2), z, known))
        return Model(Kinks(-1.0, 1.0, np.append(0 * lengths, lengths)), M @ u, M, 0.0, False)

    def face(self, z: Vector, u: Vector, margin: Vector) -> Face:
        """A pair is 0 if its dual point is inside the disc, and else points the same way."""
        inside = 1 - _lengths(u) > margin.reshape(2, -1).max(axis=0)
        return Face(Signs(np.append(~inside, 0.0 * inside)), _turned(u))

    def is_subgradient(self, z: Vector, u: Vector, z_error: Vector, u_error: Vector) -> bool:
        lengths, z_slack, u_slack = _lengths(z), _lengths(z_error), _lengths(u_error) + rounding(2)
        aligned = _lengths(u - self.slope(z)) * lengths <= u_slack * lengths + z_slack
        return bool(((_lengths(u) <= 1 + u_slack) & (aligned | (lengths <= z_slack))).all())

    def freedom(self, z: Vector, u: Vector) -> Sparse:
        """Along the rim of its disc a dual point moves freely, and across it hardly."""
        down, across = u.reshape(2, -1) * math.sqrt(1 - ACROSS)
        diagonals = [1 - np.append(down, across) ** 2, -down * across, -down * across]
        blocks = sparse.diags_array(diagonals, offsets=[0, len(down), -len(down)], format="csr")
        return Sparse(blocks / (np.abs(z).mean() or 1.0))


def _lengths(z: Vector) -> Vector:
    down, across = z.reshape(2, -1)
    return np.asarray(np.sqrt(down * down + across * across))


def _turned(directions: Vector) -> sparse.csr_array:
    """The rotation of each pair to its parts along a direction and across it."""
    lengths = _lengths(directions)
    cosines, sines = _divided(directions, np.where(lengths > 0, lengths, 1.0)).reshape(2, -1)
    cosines = np.where(lengths > 0, cosines, 1.0)
    diagonals, offsets = [np.tile(cosines, 2), sines, -sines], [0, len(sines), -len(sines)]
    return sparse.diags_array(diagonals, offsets=offsets, format="csr")


def _divided(z: Vector, lengths: Vector) -> Vector:
    return (z.reshape(2, -1) / lengths).ravel()


def _differences(n: int) -> sparse.csr_array:
    """Forward differences, with a last row of zeros."""
    diagonals = [np.append(-np.ones(n - 1), 0.0), np.ones(n - 1)]
    matrix = sparse.diags_array(diagonals, offsets=[0, 1], shape=(n, n), format="csr")
    matrix.eliminate_zeros()
    return matrix


def _denoised(x: Vector, step: float) -> Vector:
    """By dynamic programming in linear time: Johnson, J. Comput. Graph. Statist. 22 (2013).

    The least cost of the first entries, as a function of the last of them, has a piecewise linear
    derivative. Passing it on to the next entry clips it to ±step.
    """
    if step >= np.abs(np.cumsum(x - x.mean())).max():  # A huge step would swamp the entries.
        return np.full(len(x), x.mean())
    knots: deque[tuple[float, float, float]] = deque()  # Where, and how slope and offset jump.
    ranges, clip = [], 0.0
    for index, entry in enumerate(x.tolist(), 1):
        goal = -step if index < len(x) else 0.0
        slope, offset = 1.0, -entry - clip
        while knots and slope * knots[0][0] + offset < goal:
            _, steeper, higher = knots.popleft()
            slope, offset = slope + steeper, offset + higher
        low, first = (goal - offset) / slope, (slope, offset + step)
        slope, offset = 1.0, -entry + clip
        while knots and slope * knots[-1][0] + offset > step:
            _, steeper, higher = knots.pop()
            slope, offset = slope - steeper, offset - higher
        high, clip = (step - offset) / slope, step
        knots.appendleft((low, *first))
        knots.append((high, -slope, step - offset))
        ranges.append((low, high))
    values = [ranges.pop()[0]]
    for low, high in reversed(ranges):
        values.append(min(max(values[-1], low), high))
    return np.array(values[::-1])
