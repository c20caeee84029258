"""The cones that slacks and their multipliers stay within, as seen from one iterate.

Newton's method is to change slack∘mult by a target. To first order, that asks for
Δmult = pushed(target) − Θ·Δslack.
"""

import numpy as np
from scipy import sparse

from bilevel.support.arrays import Matrix, Vector

SIGNS = np.array([[1.0], [-1.0], [-1.0]])


class Orthant:
    """Every entry is positive, and ∘ is the product by entries."""

    def __init__(self, slack: Vector, mult: Vector) -> None:
        self._slack, self._mult, self._theta = slack, mult, mult / slack
        self.diagonal = self._theta  # Of Θ, but 0 for the discs.

    def theta(self, slack: Vector) -> Vector:
        return self._theta * slack

    def pushed(self, target: Vector) -> Vector:
        return target / self._slack

    def product(self, slack: Vector, mult: Vector) -> Vector:
        return slack * mult

    def clipped(self, products: Vector, low: Vector, high: Vector) -> Vector:
        """With the eigenvalues brought within these limits."""
        return np.clip(products, low, high)

    def shrinkages(self, slack: Vector, mult: Vector) -> Vector:
        """For each of the two, one over the step at which this direction leaves the cone, or 0."""
        return -np.array([(slack / self._slack).min(initial=0), (mult / self._mult).min(initial=0)])


class WithDiscs(Orthant):
    """The first entries, in three rows, are columns (t, v) with ‖v‖ < t. The rest are positive.

    For those (t, v)∘(s, w) = (ts + ⟨v, w⟩, tw + sv). It is taken after the scaling W of Nesterov
    and Todd, for which W·slack = W⁻¹·mult, and Θ is W².
    """

    def __init__(self, slack: Vector, mult: Vector, discs: int) -> None:
        self._end = 3 * discs
        super().__init__(slack[self._end :], mult[self._end :])
        self.diagonal = np.append(np.zeros(self._end), self.diagonal)
        self._ends = s, m = self._discs(slack), self._discs(mult)
        self._dets = _det(s), _det(m)
        s, m = s / np.sqrt(self._dets[0]), m / np.sqrt(self._dets[1])
        self._w = (m + SIGNS * s) / np.sqrt(2 + 2 * _dots(s, m))
        self._gain = (self._dets[1] / self._dets[0]) ** 0.25
        self._middle = self._scaled(self._ends[0], 1)

    def stiffness(self, discs: slice) -> sparse.csr_array:
        """The inverse of Θ's part for v, as a matrix on the two rows of these discs."""
        v = self._w[1:, discs]
        scale = 1 / (self._gain[discs] ** 2 * (0.5 + _dots(v, v)))
        own, across = (scale * (0.5 + v[::-1] ** 2)).ravel(), -scale * v[0] * v[1]
        offsets = [0, len(scale), -len(scale)]
        return sparse.diags_array([own, across, across], offsets=offsets, format="csr")

    def theta(self, slack: Vector) -> Vector:
        s, w = self._discs(slack), self._w
        discs = self._gain**2 * (2 * _dots(w, s) * w - SIGNS * s)
        return np.append(discs, super().theta(slack[self._end :]))

    def pushed(self, target: Vector) -> Vector:
        t, middle = self._discs(target), self._middle
        first = _dots(middle, SIGNS * t) / np.sqrt(self._dets[0] * self._dets[1])
        quotient = np.vstack([first, (t[1:] - first * middle[1:]) / middle[0]])
        return np.append(self._scaled(quotient, 1), super().pushed(target[self._end :]))

    def product(self, slack: Vector, mult: Vector) -> Vector:
        s, m = self._scaled(self._discs(slack), 1), self._scaled(self._discs(mult), -1)
        rest = super().product(slack[self._end :], mult[self._end :])
        return np.concatenate([_dots(s, m), (s[0] * m[1:] + m[0] * s[1:]).ravel(), rest])

    def clipped(self, products: Vector, low: Vector, high: Vector) -> Vector:
        end, p = self._end, self._discs(products)
        length, limits = _lengths(p), (self._discs(low)[0], self._discs(high)[0])
        large, small = np.clip(p[0] + length, *limits), np.clip(p[0] - length, *limits)
        tails = p[1:] * ((large - small) / 2 / np.where(length > 0, length, 1.0))
        rest = super().clipped(products[end:], low[end:], high[end:])
        return np.concatenate([(large + small) / 2, tails.ravel(), rest])

    def shrinkages(self, slack: Vector, mult: Vector) -> Vector:
        greatest = super().shrinkages(slack[self._end :], mult[self._end :])
        for k, move in enumerate(map(self._discs, (slack, mult))):
            mirrored, det = SIGNS * move, self._dets[k]
            cross, square = _dots(self._ends[k], mirrored), _dots(move, mirrored)
            roots = (np.sqrt(np.maximum(cross**2 - square * det, 0.0)) - cross) / det
            greatest[k] = max(greatest[k], roots.max())
        return greatest

    def _discs(self, entries: Vector) -> Matrix:
        return entries[: self._end].reshape(3, -1)

    def _scaled(self, columns: Matrix, power: int) -> Matrix:
        """By W, or by its inverse."""
        t, v = self._w[0], power * self._w[1:]
        along = _dots(v, columns[1:])
        tails = columns[1:] + (columns[0] + along / (1 + t)) * v
        return np.asarray(np.vstack([t * columns[0] + along, tails]) * self._gain**power)


def _dots(first: Matrix, second: Matrix) -> Vector:
    return np.asarray(np.einsum("ij,ij->j", first, second))


def _lengths(columns: Matrix) -> Vector:
    return np.sqrt(_dots(columns[1:], columns[1:]))


def _det(columns: Matrix) -> Vector:
    lengths = _lengths(columns)
    return np.asarray((columns[0] - lengths) * (columns[0] + lengths))
