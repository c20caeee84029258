"""Accelerated proximal gradient: slow, but it asks only for oracles and a projection."""

from collections.abc import Iterator

from bilevel.reference.lagrangian import Guess, Lagrangian
from bilevel.reference.minorants import rounding, shrink
from bilevel.support.arrays import Vector

ROUNDS, STEPS = 40, 25  # For one λ: so many guesses, each after so many steps.


class ProximalGradient:
    """With backtracking and restarts. Each λ starts where the last one ended."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian, self.x = lagrangian, lagrangian.start

    def __call__(self, multiplier: float) -> Iterator[Guess]:
        inner, outer, domain = self.lagrangian.inner, self.lagrangian.outer, self.lagrangian.domain
        l1 = outer.l1 + multiplier * inner.l1

        def gradient(x: Vector) -> Vector:
            return outer.smooth_part(x.copy())[1] + multiplier * inner.smooth_part(x.copy())[1]

        ahead, step, age = self.x, 1 / (1 + multiplier), 0
        for iteration in range(1, ROUNDS * STEPS + 1):
            slope = gradient(ahead)
            step *= 1.1 if iteration > STEPS else 2.0
            for _ in range(60):
                x = domain.project(shrink(ahead - step * slope, step * l1))
                move = x - ahead
                # Gradients still tell the curvature when values differ only by rounding.
                if step * ((gradient(x) - slope) @ move) <= move @ move:
                    break
                step /= 2
            settled = move @ move <= rounding(1) ** 2 * (x @ x)
            age = 0 if move @ (x - self.x) < 0 else age + 1
            # Projected, because a user's function may be undefined outside the domain.
            ahead, self.x = domain.project(x + age / (age + 3) * (x - self.x)), x
            if settled or iteration % STEPS == 0:
                yield Guess(x)
            if settled:
                return
