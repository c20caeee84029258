"""Accelerated proximal gradient (FISTA), with backtracking and restarts."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import TYPICAL_PASSES, Guess, Solver
from bilevel.model.operators import Explicit
from bilevel.support.arrays import EPSILON, Vector, dot, norm


class ProximalGradient(Solver):
    """Images are linear in x, so a step with its test takes one product each way."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        self.pieces = [piece.light or piece for piece in lagrangian.general]
        saved = sum(
            heavy.cost(lagrangian.size) - light.cost(lagrangian.size)
            for heavy, light in zip(lagrangian.general, self.pieces, strict=True)
        )
        self.cost = self.pass_cost - saved
        self.expected_seconds = TYPICAL_PASSES * self.cost

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        """Also to a kink with no dual form, which leaves nothing better."""
        return not any(p.atom.has_dual and not p.atom.differentiable for p in lagrangian.general)

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        lagrangian, pieces, domain = self.lagrangian, self.pieces, self.lagrangian.domain
        weights, net = lagrangian.weights(multiplier), lagrangian.net(multiplier)
        metric = self._metric(weights)
        x = y = warm.x
        images = ahead = [piece.image(x) for piece in pieces]
        curvature, momentum = 0.0, 1.0
        while True:
            slopes = [piece.atom.slope(z) for piece, z in zip(pieces, ahead, strict=True)]
            parts = zip(weights, pieces, slopes, strict=True)
            gradient = sum((piece.backward(w * u) for w, piece, u in parts), np.zeros(len(x)))
            # The first trial moves about as far as x is long, and is corrected from there.
            first, cost = not curvature, self.cost / 2
            curvature = curvature or norm((gradient + net.slope) / metric) / (norm(x) or 1.0) or 1.0
            while True:
                step = 1 / (curvature * metric)
                new = domain.prox(net, y - step * gradient, step)
                new_images, move = [piece.image(new) for piece in pieces], new - y
                bend = sum(
                    w * dot(piece.atom.slope(z) - u, z - before)
                    for w, piece, u, before, z in zip(
                        weights, pieces, slopes, ahead, new_images, strict=True
                    )
                )
                square, cost = dot(move, metric * move), cost + self.cost / 2
                if norm(move) <= 2 * EPSILON * norm(new) and not first:
                    yield Guess(new, None, cost)
                    return
                seen = bend / square if square else 0.0
                if seen <= curvature:
                    break
                curvature = (
                    max(1.5 * curvature, 1.1 * seen) if math.isfinite(seen) else 9 * curvature
                )
                if not math.isfinite(curvature):
                    return
            yield Guess(new, None, cost)
            if first:
                curvature = max(seen, curvature / 1e6)
            else:  # Try longer steps, and much longer ones where it is all but flat.
                curvature *= 0.5 if seen < curvature / 1e3 else 0.93
            if dot(move, metric * (new - x)) < 0:  # The momentum points uphill.
                momentum = 1.0
            previous, momentum = momentum, 0.5 + math.sqrt(0.25 + momentum**2)
            carry = (previous - 1) / momentum
            y = new + carry * (new - x)
            if lagrangian.opaque:  # A user's function may be undefined outside the domain.
                y = domain.nearest(y)
                ahead = [piece.image(y) for piece in pieces]
            else:
                ahead = [z + carry * (z - old) for z, old in zip(new_images, images, strict=True)]
            x, images = new, new_images

    def _metric(self, weights: list[float]) -> Any:
        """The Hessian's diagonal up to a factor, where each variable may have a step of its own."""
        operators = [piece.A for piece in self.pieces]
        explicit = [A for A in operators if isinstance(A, Explicit)]
        if not (self.lagrangian.domain.separable and 0 < len(explicit) == len(operators)):
            return 1.0
        diagonal: Vector = sum(w * A.column_squares for w, A in zip(weights, explicit, strict=True))  # type: ignore[assignment]
        return np.where(diagonal > 0, diagonal, diagonal.mean() or 1.0) / (diagonal.mean() or 1.0)
