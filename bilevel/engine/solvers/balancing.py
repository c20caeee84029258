"""Correct dual points until their minorant no longer slopes towards a far side of the domain.

However small such a slope g is, the bound loses g times the distance to that side, which may be
infinite. Newton's step s solves (l2·I + Σ weight·AᵀCA)s = −g, and adds CAs to each dual point. The
curvatures C put the change where it costs the bound least.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bilevel.engine.linear_algebra.hessian import Curvatures, Hessian, Solve
from bilevel.engine.linear_algebra.woodbury import hessian_of
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import Guess, pass_cost
from bilevel.model.duality import Minorant, shrink
from bilevel.support.arrays import Vector

FAR = 100  # A side is far if it is so many times farther from x than x is long.
ROUNDS = 8  # Of Newton's method. Later ones refine, and restore what clipping took.
CG_STEPS, TYPICAL_CG_STEPS = 3000, 200  # Of conjugate gradients, where factoring would cost more.
FIXED = 1e100  # A curvature that keeps a variable out of the step.


class Balancer:
    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.pieces = lagrangian, lagrangian.general
        self._pass_cost, self._spent = pass_cost(lagrangian), 0.0

    @cached_property
    def cost(self) -> float:
        """About the seconds of a round."""
        solving = (
            self._hessian.setup + self._hessian.cost
            if self._factors
            else TYPICAL_CG_STEPS * self._pass_cost
        )
        return 4 * self._pass_cost + solving

    def estimate(self, minorant: Minorant, x: Vector) -> float:
        """The bound that would hold if each far side were only about as far off as x is long."""
        if self.lagrangian.outline is None:
            return self.lagrangian.domain.least(minorant, x, 2 * float(np.abs(x).sum()) or math.inf)
        if not x.any() or (sides := self._far_sides(x)) is None:
            return -math.inf
        (lower, upper, *_), (below, above), length = self.lagrangian.outline, sides, self._length(x)
        lower, upper = np.where(below, x - length, lower), np.where(above, x + length, upper)
        slope = shrink(minorant.slope_at_zero, minorant.l1)
        lowest = -slope / minorant.l2 if minorant.l2 else np.where(slope, -slope * math.inf, 0.0)
        value, rounding = minorant.at(lowest.clip(lower, upper))
        return value - rounding - float(minorant.error @ np.abs(x))

    def balanced(self, multiplier: float, guess: Guess) -> Iterator[Guess]:
        lagrangian, pieces = self.lagrangian, self.pieces
        x = lagrangian.domain.feasible(guess.x)
        if not pieces or (sides := self._far_sides(x)) is None:
            return
        duals, weights = lagrangian.duals(x, guess.duals), lagrangian.weights(multiplier)
        moving, imbalance = np.zeros(len(x), dtype=bool), math.inf
        for _ in range(ROUNDS):
            duals = [piece.atom.admissible(u) for piece, u in zip(pieces, duals, strict=True)]
            minorant = lagrangian.minorant(multiplier, x, duals)
            tangent = minorant.linearised(x)
            slope = shrink(tangent.slope, tangent.l1)
            slope = np.where(np.where(slope > 0, *sides), slope, 0.0)
            before, imbalance = imbalance, float(np.abs(slope / lagrangian.inner.columns).sum())
            self._spent = 4 * self._pass_cost
            if (np.abs(slope) <= tangent.error).all():
                return
            if slope[~moving].any():
                moving |= slope != 0
                freedoms = [
                    p.atom.freedom(p.image(x), u) for p, u in zip(pieces, duals, strict=True)
                ]
                solve = self._inverse(
                    list(zip(weights, freedoms, strict=True)), minorant.l2, moving
                )
            elif imbalance > before:
                return
            step = solve(-slope)
            x = x + step if minorant.l2 else x
            duals = [
                piece.atom.moved(u, freedom, piece.forward(step))
                for piece, u, freedom in zip(pieces, duals, freedoms, strict=True)
            ]
            # Scaling all alike keeps a balance, and brings back what has overstepped its limits.
            scale = min(_room(u, p.atom.admissible(u)) for p, u in zip(pieces, duals, strict=True))
            yield Guess(x, [scale * u for u in duals], self._spent)

    def _length(self, x: Vector) -> Vector:
        """The largest entry of x, in the units of each variable."""
        columns = self.lagrangian.inner.columns
        return np.asarray(np.abs(columns * x).max() / columns)

    def _far_sides(self, x: Vector) -> tuple[np.ndarray, np.ndarray] | None:
        """The variables whose lower bound is far, and those whose upper bound is, if any."""
        if self.lagrangian.outline is None:
            return None
        lower, upper, coupling, size = self.lagrangian.outline
        if coupling and np.linalg.norm(x, 2 if coupling == "l2" else 1) > 0.99 * size:
            return None  # That constraint binds, and its multiplier takes up the slope.
        distance = FAR * self._length(x)
        below, above = x - lower > distance, upper - x > distance
        return (below, above) if below.any() or above.any() else None

    def _inverse(self, curvatures: Curvatures, l2: float, moving: np.ndarray) -> Solve:
        if self._factors:
            self._spent += self._hessian.cost
            respond = self._hessian.inverse(curvatures, np.where(moving, l2, FIXED))
            return lambda v: moving * respond(v, {})[0]

        def product(v: Vector) -> Vector:
            self._spent += self._pass_cost / 2
            return np.asarray(moving * self._hessian.product(curvatures, np.full(len(v), l2), v))

        operator = LinearOperator((len(moving),) * 2, product, dtype=np.float64)
        return lambda v: cg(operator, v, rtol=1e-9, maxiter=CG_STEPS)[0]

    @property
    def _factors(self) -> bool:
        return self._hessian.setup + self._hessian.cost < CG_STEPS * self._pass_cost

    @cached_property
    def _hessian(self) -> Hessian:
        return hessian_of(self.pieces, self.lagrangian.size)


def _room(u: Vector, admissible: Vector) -> float:
    """The factor that makes u admissible, or 1 if that would take a large change."""
    outside = admissible != u
    factor = float((admissible[outside] / u[outside]).min(initial=1.0))
    return factor if factor > 0.5 else 1.0
