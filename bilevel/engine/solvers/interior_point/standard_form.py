"""φ + λη on a domain, in the form that the interior-point method works on."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from bilevel.engine.linear_algebra.hessian import Hessian, times
from bilevel.engine.solvers.interior_point.cones import Orthant, WithDiscs
from bilevel.engine.solvers.interior_point.presolve import Presolved
from bilevel.model.duality import Kinks, Piece
from bilevel.model.operators import Operator, Sparse
from bilevel.support.arrays import Vector, dot, norm

HUGE = 1e50  # A bound this far off is left out, since its square might overflow.
Response = Callable[[Vector, Vector], tuple[Vector, Vector]]


def kinks(piece: Piece) -> Kinks | None:
    """The u of a pair has no limits but its disc."""
    return Kinks(-math.inf, math.inf, 0.0) if piece.atom.paired else piece.atom.kinks


class Program:
    """Minimise smooth(x) + Σ weight·max {uz − softness·u²/2 : low ≤ u ≤ high}, over rows z.

    First come the rows of the pieces with kinks. All others are entries of x: of the ℓ1 term, of
    the bounds (whose u has one sign, and no limit), and of the ℓ1 ball (whose limits are ± its
    price). Each finite limit of a u is a *side*. Two rows may instead be a pair, whose u lies in
    the unit disc: that is three sides, with the slacks (1, −u). At most one more constraint couples
    all of x.
    """

    def __init__(self, presolved: Presolved, hessian: Hessian, multiplier: float) -> None:
        lagrangian = presolved.lagrangian
        assert lagrangian.outline is not None
        self.outline, self.size = lagrangian.outline.within(HUGE), lagrangian.size
        self.units = lagrangian.inner.columns
        self.hessian, self.multiplier, self.net = hessian, multiplier, presolved.net(multiplier)
        self.terms = list(zip(presolved.pieces, lagrangian.weights(multiplier), strict=True))
        self.smooth = [(piece, weight) for piece, weight in self.terms if not kinks(piece)]
        lower, upper, coupling, _ = self.outline
        every, zero = np.arange(self.size), np.zeros(self.size)
        # Their columns and offsets, and then low, high, softness and weight.
        entries: list[tuple[Any, ...]] = [
            (every if self.net.l1 else every[:0], zero, -1, 1, 0, self.net.l1),
            (every[lower > -np.inf], lower, -np.inf, 0, 0, 1),
            (every[upper < np.inf], upper, 0, np.inf, 0, 1),
            (every if coupling == "l1" else every[:0], zero, 0, 0, 0, 1),
        ]
        self.columns = np.concatenate([columns for columns, *_ in entries])
        self.offsets = np.concatenate([offset[columns] for columns, offset, *_ in entries])
        groups = [(p.rows(self.size), *k, w) for p, w in self.terms if (k := kinks(p))]
        groups += [(len(columns), *rest) for columns, _, *rest in entries]
        self.low, self.high, self.softness, self.weights = (
            np.concatenate([np.broadcast_to(1.0 * group[k], group[0]) for group in groups])
            for k in range(1, 5)
        )
        self.slices, self.mapped = {}, 0  # The rows of each piece with kinks, and their number.
        for i, (piece, _) in enumerate(self.terms):
            if kinks(piece):
                self.slices[i] = slice(self.mapped, self.mapped + piece.rows(self.size))
                self.mapped += piece.rows(self.size)
        tops, bottoms = np.flatnonzero(self.high < np.inf), np.flatnonzero(self.low > -np.inf)
        paired = (rows for i, rows in self.slices.items() if self.terms[i][0].atom.paired)
        pairs = [np.r_[rows].reshape(2, -1) for rows in paired]
        self.pairs = np.hstack([np.empty((2, 0), dtype=np.intp), *pairs])
        self.discs = discs = self.pairs.shape[1]
        self.row = np.concatenate([self.pairs[0], *self.pairs, tops, bottoms])
        self.sides = len(self.row)
        self.sign = np.repeat([0.0, 1.0, -1.0], [discs, 2 * discs + len(tops), len(bottoms)])
        self.tied = self.row >= len(self.low) - len(entries[-1][0])
        self.coupled = coupling is not None
        self.shares = np.append(self.weights[self.row], [1.0] * (coupling in ("l1", "l2")))
        # On the central path slack∘mult is a multiple of this.
        self.centre = 1 / self.shares
        self.centre[discs : 3 * discs] = 0.0
        # Where Newton's model is not exact, the path has to be followed more closely.
        self.curved = not all(piece.atom.quadratic for piece, _ in self.smooth)
        soft = self.smooth or self.net.l2 or self.softness.any()
        self.linear = not (soft or self.coupled)  # Then primal and dual steps may differ.
        self.caution = 0.1 if self.curved or coupling == "l2" else 0.0

    def smooth_value(self, x: Vector) -> float:
        simple = float(np.sum(self.net.slope * x)) + self.net.l2 * dot(x, x) / 2
        return simple + sum(w * piece.atom.upper(piece.image(x), 0.0) for piece, w in self.smooth)

    def smooth_gradient(self, x: Vector) -> Vector:
        parts = (w * piece.backward(piece.atom.slope(piece.image(x))) for piece, w in self.smooth)
        return sum(parts, self.net.slope + self.net.l2 * x)

    def images(self, x: Vector) -> Vector:
        entries = x[self.columns] - self.offsets
        return np.concatenate([*(self.terms[i][0].image(x) for i in self.slices), entries])

    def backward(self, u: Vector) -> Vector:
        parts = (self.terms[i][0].backward(u[rows]) for i, rows in self.slices.items())
        return sum(parts, self._gather(u[self.mapped :]))

    def by_row(self, sides: Vector) -> Vector:
        return np.bincount(self.row, sides, len(self.low)).astype(np.float64)

    def gap(self, slack: Vector, mult: Vector) -> float:
        return float(slack @ (mult * self.shares))

    def cones(self, slack: Vector, mult: Vector) -> Orthant:
        return WithDiscs(slack, mult, self.discs) if self.discs else Orthant(slack, mult)

    def response(self, x: Vector, cones: Orthant, shift: float) -> Response:
        """From a right side and each row's shortfall to the changes of x and u that answer them.

        With slacks and multipliers eliminated, Δu = stiffness·(Δz + shortfall). The right side is
        met by the rows, the smooth Hessian, and `shift` times the identity.
        """
        give = self.softness + self.by_row(cones.diagonal[: self.sides])
        curvatures, discs = [], 0
        for i, (piece, weight) in enumerate(self.terms):
            own: Vector | Operator | None
            if piece.atom.paired:
                assert isinstance(cones, WithDiscs)
                first, discs = discs, discs + piece.rows(self.size) // 2
                own = Sparse(cones.stiffness(slice(first, discs)))
            elif i in self.slices:
                own = 1 / give[self.slices[i]]
            else:
                own = piece.atom.curvature(piece.image(x))
            assert own is not None
            curvatures.append((weight, own))
        stiffness = 1 / give[self.mapped :]
        weighted = self.weights[self.mapped :] * stiffness
        solve = self.hessian.inverse(curvatures, self._gather(weighted) + self.net.l2 + shift)

        def respond(rhs: Vector, shortfall: Vector) -> tuple[Vector, Vector]:
            shifts = {i: shortfall[rows] for i, rows in self.slices.items()}
            dx, du = solve(rhs - self._gather(weighted * shortfall[self.mapped :]), shifts)
            entries = stiffness * (dx[self.columns] + shortfall[self.mapped :])
            return dx, np.concatenate([*(du[i] for i in shifts), entries])

        return respond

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
        errors = (w * norm(p.atom.slope(p.image(x))) * p.error(x) for p, w in self.smooth)
        rounding = 1e-12 * abs(value) + sum(errors)
        for _ in range(40):
            model = value + step * slope + 0.75 * step**2 * bend
            if self.smooth_value(x + step * move) <= model + rounding:
                break
            step /= 2
        return step

    def start(self, warm: Vector) -> tuple[Vector, Vector, Vector, Vector]:
        """A point well inside, at which every side has about the same share of the duality gap.

        That makes it independent of the units, and of how far off the bounds are.
        """
        lower, upper, coupling, _ = self.outline
        x = np.clip(0.0, lower, upper)
        length = self._lengths(x, warm)
        inset = np.minimum((upper - lower) / 2, length)
        x = np.clip(x, lower + inset, upper - inset)
        z, two_sided = self.images(x), np.isfinite(self.high - self.low)
        u = np.where(two_sided, (self.low + self.high) / 2, 0.0)
        spread = np.where(two_sided, (self.high - self.low) / 2, 0.0) * self.weights
        spread[self.pairs] = self.weights[self.pairs]
        residual = np.abs(self.smooth_gradient(x) + self.backward(self.weights * u))
        gap = float(residual @ length + spread @ np.abs(z)) or 1.0
        share = gap / max(self.sides, 1)
        # The multiplier of a side is how far its row is from the kink, plus this.
        room = np.where(
            spread > 0, share / spread, np.append(np.zeros(self.mapped), length[self.columns])
        )
        u += (np.isinf(self.high) * 1.0 - np.isinf(self.low)) * share / (np.abs(z) + room)
        limits = np.where(self.sign > 0, self.high[self.row], -self.low[self.row])
        price = share / length[0]  # Of the ℓ1 ball.
        slack = limits - self.sign * u[self.row] + price * self.tied
        mult = np.maximum(self.sign * z[self.row], 0.0) + room[self.row]
        if discs := self.discs:
            slack[: 3 * discs] = np.repeat([1.0, 0.0, 0.0], discs)
            mult[: 3 * discs] = np.append(
                np.hypot(*z[self.pairs]) + room[self.pairs[0]], z[self.pairs]
            )
        if coupling in ("l1", "l2"):
            free = -self.coupling(x, mult)[0]
            slack, mult = (
                np.append(slack, free),
                np.append(mult, price if coupling == "l1" else gap / free),
            )
        return x, u, slack, mult

    def _lengths(self, x: Vector, warm: Vector) -> Vector:
        """A guess at how far each entry of the solution is from x."""
        _, _, coupling, size = self.outline
        if coupling in ("l1", "sum"):
            return np.full(self.size, size / (2 * self.size + 1 if coupling == "l1" else self.size))
        slope = self.smooth_gradient(x) / self.units
        bend = self._bend(x, slope / self.units)
        cauchy = norm(slope) ** 3 / bend if bend > 0 else 0.0
        length = (max(cauchy, norm(self.units * (warm - x))) or 1.0) / self.units
        return np.asarray(np.minimum(length, size) / math.sqrt(self.size))

    def _bend(self, x: Vector, v: Vector) -> float:
        """The smooth part's second derivative along v."""
        total = self.net.l2 * dot(v, v)
        for piece, weight in self.smooth:
            curvature, z = piece.atom.curvature(piece.image(x)), piece.forward(v)
            assert curvature is not None
            total += weight * dot(z, times(curvature, z))
        return total

    def _gather(self, entries: Vector) -> Vector:
        return np.bincount(self.columns, entries, self.size).astype(np.float64)
