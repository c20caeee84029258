"""Quadratics on a ball or the whole space: exact on a subspace, which grows as it is needed."""

import math
from collections.abc import Iterator

import numpy as np

from bilevel.engine.linear_algebra.hessian import ENTRIES, FLOP, cholesky
from bilevel.engine.proof.function_bounds import Level
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import Guess, Solver
from bilevel.support.arrays import Matrix, Vector, norm


class Subspace(Solver):
    """The basis is kept from one λ to the next, so a whole frontier costs little more than one.

    It grows by Lanczos steps from the gradient. Inside it, the ball's multiplier is found by the
    method of Moré and Sorensen.
    """

    guesses_to_halve = 12

    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        size = lagrangian.size
        self.radius, self.most = lagrangian.domain.reach(size), min(size, int(ENTRIES / 2 / size))
        self.basis: Matrix = np.empty((0, size))
        self.hessians = np.empty((2, 0, 0))  # Of φ and of η, in the basis.
        self.damping = 0.0  # The ball's multiplier over λ, which changes slowly with λ.
        self.expected_seconds = 0.0 if self.most >= min(size, 30) else math.inf

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        outline, pieces = lagrangian.outline, lagrangian.general
        if outline is None or not outline.round or lagrangian.net(1.0).l1:
            return False
        return bool(pieces) and all(piece.atom.quadratic for piece in pieces)

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        coordinates, cost = self.basis @ warm.x, 0.0
        while True:
            x, known = coordinates @ self.basis, len(self.basis)
            if known:
                slope = self.basis @ self._gradient(multiplier, x)
                coordinates, trials = self._minimiser(multiplier, coordinates, slope)
                x = coordinates @ self.basis
                cost += trials * (1e-4 + FLOP * known**3 / 2 + 4e-9 * known**2)
            yield Guess(x, None, cost + 2 * self.pass_cost + 8e-10 * self.basis.size)
            if known == self.most < len(x):  # Out of memory: begin again from where we are.
                self.basis, self.hessians = self.basis[:0], self.hessians[:, :0, :0]
                self._grow(multiplier, x, 1)
            self._grow(multiplier, self._gradient(multiplier, x), max(6, len(self.basis) // 5))
            coordinates = self.basis @ x
            cost = abs(len(self.basis) - known) * (self.pass_cost + 1e-9 * self.basis.size)

    def _minimiser(self, multiplier: float, start: Vector, slope: Vector) -> tuple[Vector, int]:
        """In the basis, and the number of factorisations that it took."""
        hessian = self.hessians[0] + multiplier * self.hessians[1]
        damping, identity = multiplier * self.damping, np.eye(len(start))
        for trials in range(1, 31):  # noqa: B007
            solve = cholesky(hessian + damping * identity)
            x = start - solve(slope + damping * start)
            overshoot = norm(x) / self.radius - 1
            if abs(overshoot) < 1e-9 or (overshoot < 0 and not damping) or not x.any():
                break
            damping = max(damping + overshoot * float(x @ x) / float(x @ solve(x)), 0.0)
        self.damping = damping / multiplier
        return x, trials

    def _grow(self, multiplier: float, v: Vector, steps: int) -> None:
        known = len(self.basis)
        basis = np.vstack([self.basis, np.empty((min(steps, self.most - known), len(v)))])
        hessians = np.pad(self.hessians, [(0, 0)] + 2 * [(0, len(basis) - known)])
        levels = self.lagrangian.outer, self.lagrangian.inner
        while known < len(basis):
            for _ in range(3):  # Until orthogonalising no longer cancels.
                length, v = norm(v), v - (basis[:known] @ v) @ basis[:known]
                if norm(v) > 0.5 * length:
                    break
            else:
                break
            basis[known] = v / norm(v)
            bends = np.array([_bend(level, basis[known]) for level in levels])
            known += 1
            hessians[:, known - 1, :known] = hessians[:, :known, known - 1] = (
                bends @ basis[:known].T
            )
            v = bends[0] + multiplier * bends[1]
        self.basis, self.hessians = basis[:known], hessians[:, :known, :known]

    def _gradient(self, multiplier: float, x: Vector) -> Vector:
        lagrangian, net = self.lagrangian, self.lagrangian.net(multiplier)
        total = net.slope + net.l2 * x
        for weight, piece in zip(lagrangian.weights(multiplier), lagrangian.general, strict=True):
            piece = piece.light or piece
            total += weight * piece.backward(piece.atom.slope(piece.image(x)))
        return total


def _bend(level: Level, v: Vector) -> Vector:
    total = level.net.l2 * v
    for piece in level.general:
        light = piece.light or piece
        total += piece.weight * light.backward(light.atom.bend(light.forward(v)))
    return total
