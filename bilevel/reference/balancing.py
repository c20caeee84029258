"""Make a dual point count on an unbounded domain, where no slope may lead outwards."""

from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bilevel.model.domains.base import Intervals
from bilevel.model.operators import Operator
from bilevel.reference.hessian import Curvatures, Hessian, Solve, cholesky
from bilevel.reference.lagrangian import Guess, Lagrangian
from bilevel.support.arrays import Vector

ROUNDS = 6
DENSE_ORDER = 2500
CG_STEPS = 3000


class Balancer:
    """Newton steps on the dual points alone, each moved where it is cheapest to move."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.pieces = lagrangian, lagrangian.general

    def balanced(self, multiplier: float, guess: Guess) -> Iterator[Guess]:
        lagrangian, pieces, domain = self.lagrangian, self.pieces, self.lagrangian.domain
        if not (isinstance(domain, Intervals) and pieces):
            return
        x, weights = guess.x, lagrangian.weights(multiplier)
        duals = [p.atom.admissible(u) for p, u in zip(pieces, lagrangian.duals(guess), strict=True)]
        freedoms = [p.atom.freedom(p.image(x), u) for p, u in zip(pieces, duals, strict=True)]
        curvatures = list(zip(weights, freedoms, strict=True))
        held, solve = np.zeros(len(x), dtype=bool), None
        for _ in range(ROUNDS):
            minorant = lagrangian.minorant(multiplier, Guess(x, duals))
            outwards = domain.outwards(minorant)
            if (np.abs(outwards) <= minorant.error).all():
                return
            if solve is None or outwards[~held].any():
                held |= outwards != 0
                solve = self._inverse(curvatures, held)
            step = np.zeros(len(x))
            step[held] = solve(-outwards[held])
            duals = [
                u + (1 if isinstance(freedom, Operator) else freedom) * piece.forward(step)
                for piece, u, freedom in zip(pieces, duals, freedoms, strict=True)
            ]
            # Scaling all alike keeps a balance, and brings back what has overstepped its bounds.
            scale = min(_room(u, p.atom.admissible(u)) for p, u in zip(pieces, duals, strict=True))
            duals = [scale * u for u in duals]
            yield Guess(x, duals, self._cost)

    def _inverse(self, curvatures: Curvatures, held: np.ndarray) -> Solve:
        size, zero = len(held), np.zeros(len(held))
        if size <= DENSE_ORDER:
            return cholesky(self._hessian.matrix(curvatures, zero)[np.ix_(held, held)])

        def product(v: Vector) -> Vector:
            spread = np.zeros(size)
            spread[held] = v
            return np.asarray(self._hessian.product(curvatures, zero, spread)[held])

        operator = LinearOperator((held.sum(),) * 2, product, dtype=np.float64)
        solve = partial(cg, operator, rtol=1e-8, maxiter=CG_STEPS)
        return lambda v: solve(v)[0]

    @property
    def _cost(self) -> float:
        size = self.lagrangian.size
        return 1e-11 * size**3 if size <= DENSE_ORDER else 500 * self.lagrangian.cost

    @cached_property
    def _hessian(self) -> Hessian:
        return Hessian(self.pieces, self.lagrangian.size)


def _room(u: Vector, admissible: Vector) -> float:
    """The factor that makes u admissible, or 1 if that would take a large change."""
    outside = admissible != u
    factor = float((admissible[outside] / u[outside]).min(initial=1.0))
    return factor if factor > 0.5 else 1.0
