"""Chambolle and Pock's primal-dual method, for any sum of pieces.

Smooth pieces with no dual form take gradient steps (Condat; Vũ). The iteration is anchored and
restarted as in Lu and Yang's restarted Halpern method, and the steps are balanced as in PDLP.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
from scipy.linalg import blas

from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import TYPICAL_PASSES, Guess, Solver
from bilevel.engine.solvers.interior_point.presolve import Presolved, screened
from bilevel.model.duality import Piece
from bilevel.model.operators import Explicit
from bilevel.model.operators.spectrum import ritz_values
from bilevel.support.arrays import Vector, dot, norm

LOOK = 10  # Iterations between looks at whether to restart.
SETTLING = 100  # Iterations before any row is set aside until the next restart.
SUFFICIENT, NECESSARY, LONG = 0.2, 0.8, 0.36  # PDLP's three reasons to.


class PrimalDual(Solver):
    """Piece i takes the dual steps σ_i·rows_i, and x the steps 1/Σ σ_i·columns_i."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        self.presolved = Presolved(lagrangian, lagrangian.general)
        self.pieces, self.cost = self.presolved.pieces, 1.3 * self.pass_cost
        self.dual = [i for i, piece in enumerate(self.pieces) if piece.atom.has_dual]
        self.smooth = [i for i in range(len(self.pieces)) if i not in self.dual]
        self.expected_seconds = TYPICAL_PASSES * self.cost
        self.sigmas: dict[int, float] = {}

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        """To a kink. Also to least squares where FISTA may be slow: under an ℓ1 term as λ grows,
        and with rows in unequal units on a domain that the interior-point method cannot take."""
        atoms = [piece.atom for piece in lagrangian.general]
        hard = lagrangian.outer.net.l1 > 0 or lagrangian.outline is None
        smooth_too = hard and all(atom.has_dual for atom in atoms)
        return any(atom.has_dual and (smooth_too or not atom.differentiable) for atom in atoms)

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        weights, x = self.lagrangian.weights(multiplier), warm.x
        state = [x, *(self._first_dual(i, warm) for i in self.dual)]
        for i, u in zip(self.dual, state[1:], strict=True):
            self.sigmas.setdefault(i, self._first_sigma(i, weights[i], x, u))
        # A gradient step leaves room for only half the reflection.
        reflection, total, anchor = 1.5 if self.smooth else 2.0, 0, state
        while True:
            step = _Step(self, multiplier, state[0])
            if total >= SETTLING:
                step.screen(anchor[0], state)
            anchor, first, last = state, math.inf, math.inf
            for k in count(1):
                new = step(state)
                duals = self.presolved.whole(dict(zip(self.dual, new[1:], strict=True)))
                yield Guess(new[0], duals, self.cost)
                if k == 1 or k % LOOK == 0:
                    residual = math.hypot(*step.distances(state, new))
                    if not 0 < residual < math.inf:
                        return
                    first = residual if k == 1 else first
                    slowed = last < residual <= NECESSARY * first
                    long = k >= max(LOOK, LONG * (total + k))
                    if residual <= SUFFICIENT * first or slowed or long:
                        break
                    last = residual
                keep = k / (k + 1)
                shares = keep * reflection, keep * (1 - reflection), 1 - keep
                state = [_mixed(shares, each) for each in zip(new, state, anchor, strict=True)]
            self._balance(weights, anchor, new)
            state, total = new, total + k

    def _balance(self, weights: list[float], old: list[Vector], new: list[Vector]) -> None:
        """Move each σ halfway to the ratio of the distances that its dual point and x have gone."""
        move = new[0] - old[0]
        for i, before, after in zip(self.dual, old[1:], new[1:], strict=True):
            rows, columns = self.scalings[i]
            primal, dual = dot(move, columns * move), dot(after - before, (after - before) / rows)
            if primal > 0 and dual > 0:
                ratio = weights[i] * math.sqrt(dual / primal) / self.sigmas[i]
                self.sigmas[i] *= math.sqrt(min(max(ratio, 1e-4), 1e4))

    def _first_dual(self, i: int, warm: Guess) -> Vector:
        piece, u = self.pieces[i], warm.duals[i] if warm.duals else None
        if u is None:
            return piece.atom.slope(piece.image(warm.x))
        return piece.atom.admissible(self.presolved.live(i, u))

    def _first_sigma(self, i: int, weight: float, x: Vector, u: Vector) -> float:
        rows, columns = self.scalings[i]
        offsets = [(p.b, self.scalings[j][0]) for j, p in enumerate(self.pieces) if p.b is not None]
        length = math.sqrt(max([dot(x, columns * x), *(dot(b, r * b) for b, r in offsets)])) or 1.0
        u = u if u.any() else self.pieces[i].atom.slope(np.full(len(u), length / len(u)))
        return weight * (math.sqrt(dot(u, u / rows)) or 1.0) / length

    @cached_property
    def scalings(self) -> list[tuple[Any, Any]]:
        return [_scaling(piece, self.lagrangian) for piece in self.pieces]


class _Step:
    """One iteration, under the steps of the moment. A state is x, and then the dual points."""

    def __init__(self, solver: PrimalDual, multiplier: float, x: Vector) -> None:
        lagrangian, pieces = solver.lagrangian, solver.pieces
        weights, self.domain = lagrangian.weights(multiplier), lagrangian.domain
        self.net, self.opaque = solver.presolved.net(multiplier), lagrangian.opaque
        self.smooth = [(pieces[i], weights[i]) for i in solver.smooth]
        self.dual = [
            (pieces[i], weights[i], solver.sigmas[i] / weights[i] * solver.scalings[i][0])
            for i in solver.dual
        ]
        stiffness = [solver.sigmas[i] * solver.scalings[i][1] for i in solver.dual]
        stiffness += [
            weights[i] * _bend(pieces[i], x) * solver.scalings[i][1] for i in solver.smooth
        ]
        self.step = 1 / sum(stiffness)

    def screen(self, before: Vector, state: list[Vector]) -> None:
        x, *duals = state
        for i, ((piece, weight, step), u) in enumerate(zip(self.dual, duals, strict=True)):
            piece, settled = screened(piece, before, x, u)
            self.dual[i], self.net = (piece, weight, step), self.net.plus(weight, settled)

    def __call__(self, state: list[Vector]) -> list[Vector]:
        x, *duals = state
        gradient = sum(p.backward(w * u) for (p, w, _), u in zip(self.dual, duals, strict=True))
        for piece, weight in self.smooth:
            z = piece.image(self.domain.nearest(x) if self.opaque else x)
            gradient = gradient + piece.backward(weight * piece.atom.slope(z))
        new = self.domain.prox(self.net, x - self.step * gradient, self.step)
        ahead = 2 * new - x
        steps = zip(self.dual, duals, strict=True)
        return [new, *(p.atom.dual_prox(u + s * p.image(ahead), s) for (p, _, s), u in steps)]

    def distances(self, old: list[Vector], new: list[Vector]) -> list[float]:
        steps = [self.step, *(step / weight for _, weight, step in self.dual)]
        return [norm((b - a) / np.sqrt(s)) for a, b, s in zip(old, new, steps, strict=True)]


def _mixed(shares: tuple[float, ...], vectors: tuple[Vector, ...]) -> Vector:
    """Σ share·vector, without a temporary for each term."""
    total = shares[0] * vectors[0]
    for share, vector in zip(shares[1:], vectors[1:], strict=True):
        total = blas.daxpy(vector, total, a=share)
    return total


def _scaling(piece: Piece, lagrangian: Lagrangian) -> tuple[Any, Any]:
    """Rows and columns with Aᵀ·diag(rows)·A ≤ diag(columns), after Pock and Chambolle."""
    A, rows, columns = piece.A, np.float64(1), np.float64(1)
    if A is None:
        return rows, columns
    if isinstance(A, Explicit):
        sizes = abs(A.matrix)
        if piece.atom.separable and piece.atom.has_dual:
            rows = 1 / _positive(sizes.sum(axis=1))
        if lagrangian.domain.separable:
            columns = _positive(sizes.sum(axis=0))
    root = np.sqrt(columns)
    gain = ritz_values(lambda v: A.backward(rows * A.forward(v / root)) / root, A.shape[1], 25)[1]
    return rows, columns * (1.03 * gain or 1.0)


def _positive(sums: Vector) -> Any:
    return np.where(sums > 0, sums, sums.max() or 1.0)


def _bend(piece: Piece, x: Vector) -> float:
    """The atom's smoothness, or a guess at it."""
    if piece.atom.smoothness < math.inf:
        return piece.atom.smoothness
    z, atom = piece.image(x), piece.atom
    slope = atom.slope(z)
    move = slope * (1e-3 * (norm(z) or 1.0) / (norm(slope) or 1.0))
    return 4 * norm(atom.slope(z - move) - slope) / (norm(move) or 1.0)
