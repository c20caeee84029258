"""φ + λη on a domain, in the form that the interior-point method works on."""

import math
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from bilevel.reference.hessian import Hessian, Solve, times
from bilevel.reference.lagrangian import Duals, Lagrangian
from bilevel.support.arrays import Vector, dot, norm


class Program:
    """Minimise smooth(x) + Σ weight·max {uz − softness·u²/2 : low ≤ u ≤ high}, over rows z.

    First come the rows of the pieces with kinks. All others are entries of x: of the ℓ1 term, of
    the bounds (whose u has one sign, and no limit), and of the ℓ1 ball (whose limits are ± its
    price). Each finite limit of a u is a *side*. At most one more constraint couples all of x.
    """

    def __init__(self, lagrangian: Lagrangian, hessian: Hessian, multiplier: float) -> None:
        assert lagrangian.outline is not None
        self.outline, self.size = lagrangian.outline, lagrangian.size
        self.hessian, self.multiplier, self.net = hessian, multiplier, lagrangian.net(multiplier)
        self.terms = list(zip(hessian.pieces, lagrangian.weights(multiplier), strict=True))
        self.smooth = [(piece, weight) for piece, weight in self.terms if not piece.atom.kinks]
        self.kinked = [piece for piece, _ in self.terms if piece.atom.kinks]
        lower, upper, coupling, _ = self.outline
        every, zero = np.arange(self.size), np.zeros(self.size)
        # Their columns and offsets, and then low, high, softness and weight.
        entries: list[tuple[Any, ...]] = [
            (every[: self.size * bool(self.net.l1)], zero, -1, 1, 0, self.net.l1),
            (every[lower > -np.inf], lower, -np.inf, 0, 0, 1),
            (every[upper < np.inf], upper, 0, np.inf, 0, 1),
            (every[: self.size * (coupling == "l1")], zero, 0, 0, 0, 1),
        ]
        self.columns = np.concatenate([columns for columns, *_ in entries])
        self.offsets = np.concatenate([offset[columns] for columns, offset, *_ in entries])
        groups = [(p.rows(self.size), *p.atom.kinks, w) for p, w in self.terms if p.atom.kinks]
        groups += [(len(columns), *rest) for columns, _, *rest in entries]
        self.low, self.high, self.softness, self.weights = (
            np.concatenate([np.broadcast_to(1.0 * group[k], group[0]) for group in groups])
            for k in range(1, 5)
        )
        edges = [0, *accumulate(piece.rows(self.size) for piece in self.kinked)]
        self.slices, self.mapped = [slice(*pair) for pair in pairwise(edges)], edges[-1]
        self.tied_rows = np.arange(len(self.low) - len(entries[-1][0]), len(self.low))
        tops, bottoms = np.flatnonzero(self.high < np.inf), np.flatnonzero(self.low > -np.inf)
        self.row, self.sides = np.concatenate([tops, bottoms]), len(tops) + len(bottoms)
        self.sign = np.repeat([1.0, -1.0], [len(tops), len(bottoms)])
        self.tied = self.row >= len(self.low) - len(self.tied_rows)
        self.coupled = coupling is not None
        self.shares = np.append(self.weights[self.row], [1.0] * (coupling in ("l1", "l2")))
        # Where Newton's model is not exact, the path has to be followed more closely.
        self.curved = not all(piece.atom.quadratic for piece, _ in self.smooth)
        self.caution = 0.1 if self.curved or coupling == "l2" else 0.0

    def smooth_value(self, x: Vector) -> float:
        simple = float(np.sum(self.net.slope * x)) + self.net.l2 * dot(x, x) / 2
        return simple + sum(w * piece.atom.upper(piece.image(x), 0.0) for piece, w in self.smooth)

    def smooth_gradient(self, x: Vector) -> Vector:
        parts = (w * piece.backward(piece.atom.slope(piece.image(x))) for piece, w in self.smooth)
        return sum(parts, self.net.slope + self.net.l2 * x)

    def forward(self, x: Vector) -> Vector:
        return np.concatenate([*(piece.forward(x) for piece in self.kinked), x[self.columns]])

    def images(self, x: Vector) -> Vector:
        entries = x[self.columns] - self.offsets
        return np.concatenate([*(piece.image(x) for piece in self.kinked), entries])

    def backward(self, u: Vector) -> Vector:
        parts = (p.backward(u[rows]) for p, rows in zip(self.kinked, self.slices, strict=True))
        return sum(parts, self._gather(u))

    def by_row(self, sides: Vector) -> Vector:
        return np.bincount(self.row, sides, len(self.low)).astype(np.float64)

    def gap(self, slack: Vector, mult: Vector) -> float:
        return float(slack @ (mult * self.shares))

    def duals(self, u: Vector) -> Duals:
        rows = iter(self.slices)
        return [u[next(rows)] if piece.atom.kinks else None for piece, _ in self.terms]

    def inverse(self, x: Vector, stiffness: Vector, shift: float) -> Solve:
        """Of the smooth Hessian, plus the rows' stiffness, plus a multiple of the identity."""
        rows, curvatures = iter(self.slices), []
        for piece, weight in self.terms:
            own = (
                stiffness[next(rows)] if piece.atom.kinks else piece.atom.curvature(piece.image(x))
            )
            assert own is not None
            curvatures.append((weight, own))
        diagonal = self._gather(self.weights * stiffness) + self.net.l2 + shift
        return self.hessian.inverse(curvatures, diagonal)

    def coupling(self, x: Vector, mult: Vector) -> tuple[float, Vector, float]:
        """The value of that constraint, and its gradient and curvature in x."""
        _, _, kind, size = self.outline
        if kind == "l2":
            return (dot(x, x) - size**2) / 2, x, 1.0
        if kind == "sum":
            return float(x.sum()) - size, np.ones(self.size), 0.0
        parts = float(mult[: self.sides][self.tied].sum())  # Those of x, positive and negative.
        return parts - size if kind else 0.0, np.zeros(self.size), 0.0

    def believable(self, x: Vector, gradient: Vector, move: Vector, step: float) -> float:
        """The step, held back until the quadratic model, and a ball's tangent, can be believed."""
        if self.outline.coupling == "l2":
            step = min(step, self.outline.size / (norm(move) or 1.0))
        if not self.curved:
            return step
        value, slope, bend = self.smooth_value(x), dot(gradient, move), self._bend(x, move)
        for _ in range(40):
            model = value + step * slope + 0.75 * step**2 * bend
            if self.smooth_value(x + step * move) <= model + 1e-12 * abs(value):
                break
            step /= 2
        return step

    def start(self, warm: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        """A point well inside, and the other unknowns on the scale of the problem."""
        lower, upper, coupling, size = self.outline
        x = np.clip(0.0, lower, upper)
        length = self._length(x, warm)
        inset = np.minimum((upper - lower) / 2, length)
        x = np.clip(x, lower + inset, upper - inset)
        z, two_sided = self.images(x), np.isfinite(self.high - self.low)
        u = np.where(two_sided, (self.low + self.high) / 2, 0.0)
        spread = np.where(two_sided, (self.high - self.low) / 2, 0.0) * self.weights
        force = np.abs(self.smooth_gradient(x) + self.backward(self.weights * u))
        push = max(force.max(), np.abs(self.backward(spread)).max()) or 1.0
        u += push * (np.isinf(self.high) * 1.0 - np.isinf(self.low))
        limits = np.where(self.sign > 0, self.high[self.row], -self.low[self.row])
        slack = limits - self.sign * u[self.row] + push * self.tied
        room = np.full(len(z), length)
        for rows in self.slices:
            room[rows] = np.abs(z[rows]).mean() or length
        mult = np.maximum(self.sign * z[self.row], 0.0) + room[self.row]
        if coupling in ("l1", "l2"):
            price = push * (1 if coupling == "l1" else math.sqrt(self.size) / size)
            slack, mult = np.append(slack, -self.coupling(x, mult)[0]), np.append(mult, price)
        return x, u, slack, mult

    def _length(self, x: Vector, warm: Vector) -> float:
        """A guess at the size of an entry of the solution."""
        _, _, coupling, size = self.outline
        if coupling in ("l1", "sum"):
            return size / (2 * self.size + 1 if coupling == "l1" else self.size)
        gradient = self.smooth_gradient(x)
        bend = self._bend(x, gradient)
        cauchy = norm(gradient) ** 3 / bend if bend > 0 else 0.0
        return min(max(cauchy, norm(warm - x)) or 1.0, size) / math.sqrt(self.size)

    def _bend(self, x: Vector, v: Vector) -> float:
        """The smooth part's second derivative along v."""
        total = self.net.l2 * dot(v, v)
        for piece, weight in self.smooth:
            curvature, z = piece.atom.curvature(piece.image(x)), piece.forward(v)
            assert curvature is not None
            total += weight * dot(z, times(curvature, z))
        return total

    def _gather(self, rows: Vector) -> Vector:
        return np.bincount(self.columns, rows[self.mapped :], self.size).astype(np.float64)
