"""Two quadratics on a ball: a linear system for each trial of the ball's multiplier."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from bilevel.reference.lagrangian import Guess, Lagrangian
from bilevel.reference.solvers.cholesky import DENSE_ORDER, inverse
from bilevel.support.arrays import Vector, norm

TRIALS = 20
CG_STEPS = 1000


class TrustRegion:
    """Moré and Sorensen's method. The whole space is a ball of infinite radius."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.origin = lagrangian, np.zeros_like(lagrangian.start)
        self.radius = lagrangian.domain.reach(len(self.origin))
        self.damping = 0.0  # The ball's multiplier over λ, which changes slowly with λ.

    def __call__(self, multiplier: float) -> Iterator[Guess]:
        x, damping = self.origin, multiplier * self.damping
        for _ in range(TRIALS):
            solve = self._inverse(multiplier, damping)
            x = x - solve(self._gradient(multiplier, x) + damping * x)
            self.damping = damping / multiplier
            yield Guess(x)
            if damping or norm(x) > self.radius:
                damping += (norm(x) / self.radius - 1) * float(x @ x) / float(x @ solve(x))
                damping = max(damping, 0.0)
            elif self._refined(multiplier, x, solve):
                return

    def _refined(self, multiplier: float, x: Vector, solve: Callable[[Vector], Vector]) -> bool:
        """Whether another step would leave x as it is."""
        return norm(solve(self._gradient(multiplier, x))) <= 1e-9 * norm(x)

    def _gradient(self, multiplier: float, x: Vector) -> Vector:
        inner, outer = self.lagrangian.inner, self.lagrangian.outer
        return outer.smooth_part(x)[1] + multiplier * inner.smooth_part(x)[1]

    def _inverse(self, multiplier: float, damping: float) -> Callable[[Vector], Vector]:
        inner, outer, size = self.lagrangian.inner, self.lagrangian.outer, len(self.origin)
        if size <= DENSE_ORDER:
            hessian = multiplier * inner.hessian(self.origin)
            hessian += outer.hessian(self.origin)
            return inverse(hessian, damping)
        offset = self._gradient(multiplier, self.origin)

        def product(v: Vector) -> Vector:
            length = norm(v) or 1.0  # A short v would drown in the offset.
            return (self._gradient(multiplier, v / length) - offset) * length + damping * v

        operator = LinearOperator((size, size), product, dtype=np.float64)
        return lambda v: cg(operator, v, rtol=1e-8, maxiter=CG_STEPS)[0]
