"""Least squares alone, by orthogonal factorisations, which do not square the conditioning."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from bilevel.engine.linear_algebra.failures import log_failure
from bilevel.engine.linear_algebra.hessian import ENTRIES, FLOP
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import Guess, Solver
from bilevel.support.arrays import EPSILON, Matrix, Vector, norm, rounding
from bilevel.support.svd import svd


class Factorisation(Solver):
    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        (self.piece,) = lagrangian.general
        self.light = self.piece.light or self.piece
        short, long = sorted([self.light.rows(lagrangian.size), lagrangian.size])
        self.expected_seconds = self.uninterruptible_seconds = 2e-4 + FLOP * short**2 * (
            8 * long + 12 * short
        )
        if short * long > ENTRIES / 2:
            self.expected_seconds = math.inf

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        alone = not lagrangian.outer.pieces and lagrangian.inner.sole_squares is not None
        return alone and lagrangian.outline is not None

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        assert self.lagrangian.outline is not None
        lower, upper, coupling, radius = self.lagrangian.outline
        matrix, target, cost = self._matrix, self._target, self.uninterruptible_seconds
        if coupling == "l2":
            yield Guess(_trust_region(matrix, target, radius), None, cost)
        elif not coupling and (lower == 0).all() and (upper == np.inf).all():
            yield from self._on_orthant()
        # The sharpest dual point, if no constraint binds.
        yield self._fit(np.arange(len(lower)))
        if not coupling and matrix.any():
            # If A is ill-posed that fit is so long that rounding spoils it. A damped one is better.
            length = 1e6 * norm(target) / float(np.linalg.norm(matrix))
            yield Guess(_trust_region(matrix, target, length), None, cost)

    def _on_orthant(self) -> Iterator[Guess]:
        """Lawson and Hanson's active-set method."""
        from scipy.optimize import nnls

        try:
            x = nnls(self._matrix, self._target, maxiter=30 * max(self._matrix.shape))[0]
        except RuntimeError as error:  # Out of iterations.
            log_failure("Lawson and Hanson's method", error)
            return
        yield Guess(x, None, self.uninterruptible_seconds)
        if x.any():
            yield self._fit(np.flatnonzero(x))

    def _fit(self, support: np.ndarray) -> Guess:
        """The free fit on some columns, and a residual orthogonal to them despite rounding."""
        piece = self.piece
        assert piece.A is not None
        units = np.where(piece.A.noise > 0, piece.A.noise, 1.0)[support]  # Rank ignores units.
        left, values, right = svd(self._matrix[:, support] / units)
        kept = values > rounding(len(support)) / 2 * values[0]
        left, inverse = left[:, kept], right[kept].T / values[kept] / units[:, None]
        x, step = np.zeros((2, self.lagrangian.size))
        x[support] = inverse @ (self._target @ left)
        residual = piece.image(x)
        for _ in range(2):
            step[support] = inverse @ (piece.backward(residual)[support] @ inverse)
            residual = residual - piece.forward(step)
        return Guess(x, [residual], max(self.uninterruptible_seconds, 20 * self.pass_cost))

    @cached_property
    def _matrix(self) -> Matrix:
        assert self.light.A is not None
        return self.light.A.toarray()

    @property
    def _target(self) -> Vector:
        return np.zeros(len(self._matrix)) if self.light.b is None else self.light.b


def _trust_region(matrix: Matrix, target: Vector, radius: float) -> Vector:
    """Tikhonov's solution, with the least damping that keeps it in the ball."""
    left, values, right = svd(matrix)
    rhs = values * (target @ left)
    damping = max((16 * EPSILON * values[0]) ** 2, 1e-300)
    for _ in range(100):
        # Newton's method on 1/‖x‖, which is concave, rises to the root.
        x: Vector = rhs / (values**2 + damping)
        if norm(x) <= radius * (1 + 2 * EPSILON):
            break
        damping += (norm(x) / radius - 1) * (x @ x) / (x @ (x / (values**2 + damping)))
    return np.asarray(x @ right)
