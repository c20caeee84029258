"""Sparse least squares, and the nearest of its solutions to a point, by LSQR.

Nothing is factored, so memory grows with the entries of A, whatever their pattern.

    The fit         x₁ minimises ‖Ax − b‖.
    The nearest     x = c − D⁻¹Aᵀy minimises (x − c)ᵀD(x − c) under Ax = Ax₁, if the multipliers y
                    minimise ‖D^(−1/2)Aᵀy − D^(1/2)(c − x₁)‖. That is least squares again.

LSQR overlooks a tiny singular value, which decides the solution and yet leaves no residual in the
optimality conditions. So it is also given random data that fit exactly. Each row of those must come
to rounding, or the rank is not clear.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from bilevel.engine.proof.exactness import Minimiser
from bilevel.engine.proof.optimality import Program, Term
from bilevel.lp_qp import Unsolved
from bilevel.lp_qp.budget import seconds_left
from bilevel.support.arrays import EPSILON, Vector
from bilevel.support.thresholds import LSQR_MARGIN, RANK_RESIDUAL, SENSITIVE, SPARSE_RESIDUAL

# A solve may take GRID_STEPS × √(the shorter side of A) steps, twice what a square grid needs, if
# those are at most GRID_WORK seconds. With work to spare, it may take MOST_STEPS × that side.
GRID_STEPS, GRID_WORK, MOST_STEPS = 12, 20.0, 4
PER_STEP, PER_ENTRY = 5e-5, 3e-9  # About the seconds of a step, and what an entry adds to them.
GAIN = 1e-3  # The share of the residual that a step of iterative refinement leaves.
REFINEMENTS = 3  # The most of them, each tighter by that share, for the test of the rank.
NOISE = 30 * EPSILON  # Times the conditioning, an entry under this share of the largest is 0.


class _Lsqr:
    """Solves with a sparse matrix, whose columns it scales to length 1."""

    def __init__(self, A: Any, spare_work: float) -> None:
        lengths = np.sqrt(A.power(2).sum(axis=0))
        self.units = 1 / np.where(lengths > 0, lengths, 1.0)
        self.A = A = sparse.csr_array(A @ sparse.diags_array(self.units))
        self.sizes, transposed = abs(A), A.T
        self.inverse_norm = 1.0  # LSQR's estimate of ‖A⁺‖, from the solves so far.
        side, step = min(A.shape), PER_STEP + PER_ENTRY * (A.nnz + sum(A.shape))
        usual = min(GRID_STEPS * math.sqrt(side), GRID_WORK / step)
        self._steps = 100 + int(max(usual, min(MOST_STEPS * side, spare_work / step)))

        def forward(x: Vector) -> Any:
            seconds_left()
            return A @ x

        self._operator = LinearOperator(A.shape, forward, transposed.dot, dtype=np.float64)

    def solve(self, b: Vector, tolerance: float = 0.0) -> Vector:
        """In the scaled variables. A tolerance of 0 is rounding."""
        size = np.abs(b).max(initial=0.0) or 1.0  # LSQR's tests have absolute terms.
        x, _, steps, _, _, norm, conditioning, *_ = lsqr(
            self._operator, b / size, atol=tolerance, btol=tolerance, conlim=0, iter_lim=self._steps
        )
        if steps == self._steps:
            raise Unsolved("LSQR converges too slowly")
        self.inverse_norm = max(self.inverse_norm, conditioning / (norm or 1.0))
        return np.asarray(size * x)

    def refined(self, b: Vector) -> Vector:
        x = self.solve(b)
        return x + self.solve(b - self.A @ x, GAIN)

    def has_clear_rank(self) -> bool:
        planted = np.random.default_rng(0).standard_normal(self.A.shape[1])
        b, terms = self.A @ planted, self.sizes.sum(axis=1) * np.abs(planted).max()
        x = self.solve(b)
        for count in range(1, REFINEMENTS + 1):
            x = x + self.solve(b - self.A @ x, GAIN**count)
            if (np.abs(b - self.A @ x) <= RANK_RESIDUAL * terms).all():
                return True
        return False


def is_fit(program: Program) -> bool:
    """Whether it is sparse least squares, under inequalities that are slack at the origin."""
    squares = [term for term in program.terms if _is_square(term)]
    others = (term for term in program.terms if not _is_square(term))
    return bool(squares) and not program.slope.any() and all(map(_is_slack, others))


def fit(program: Program, spare_work: float) -> Minimiser:
    """The inequalities are left to be checked."""
    squares = list(filter(_is_square, program.terms))
    roots = [math.sqrt(term.weight * term.atom.smoothness) for term in squares]
    A = sparse.vstack([r * t.A for r, t in zip(roots, squares, strict=True)], "csr")
    solver = _Lsqr(A, spare_work)
    b = np.concatenate([r * t.b for r, t in zip(roots, squares, strict=True)])
    x = solver.refined(b)
    if not solver.has_clear_rank():
        raise Unsolved("LSQR finds no clear rank")
    # What is left of the normal equations, and their rounding, moves x by up to ‖A⁺‖² times that.
    residual = solver.A @ x - b
    left = np.abs(residual @ solver.A) + EPSILON * (np.abs(residual) @ solver.sizes)
    error = solver.inverse_norm**2 * left.max() * solver.units.max()
    if error > SENSITIVE * np.abs(x * solver.units).max():
        # That is the worst case. A whole further step of refinement measures the error itself.
        step = solver.solve(residual)
        x, error = x - step, LSQR_MARGIN * np.abs(step * solver.units).max()
    x = _without_noise(x, solver.inverse_norm) * solver.units
    duals = [t.atom.slope(t.image(x)) if _is_square(t) else 0 * t.b for t in program.terms]
    return Minimiser(x, duals, _conditioning(error, x), SPARSE_RESIDUAL)


def is_distance(level: Program) -> bool:
    """Whether a level is a weighted squared distance from a point, in all of the variables."""
    diagonal = all(_is_square(t) and (np.diff(t.A.indptr) <= 1).all() for t in level.terms)
    return diagonal and bool((_curvature(level) > 0).all())


def nearest(level: Program, face: list[Term], fitted: Minimiser, spare_work: float) -> Minimiser:
    """The minimiser of a distance on the face of a `fit`. Inequalities are left to be checked."""
    root = np.sqrt(_curvature(level))
    moments = (term.weight * term.atom.smoothness * (term.b @ term.A) for term in level.terms)
    centre = sum(moments, -level.slope) / root**2
    equations = [term for term in face if not _is_slack(term)]
    A = sparse.vstack([term.A for term in equations], "csr")
    solver = _Lsqr(sparse.diags_array(1 / root) @ A.T, spare_work)
    # x is corrected along with y. To form it from y afresh would bring back the rounding of Aᵀy.
    x, y = centre, np.zeros(A.shape[0])
    for tolerance in 0.0, GAIN:
        step = solver.solve(root * (x - fitted.x), tolerance)
        x, y = x - solver.A @ step / root, y + step
    left = np.abs(solver.A.T @ (root * (x - fitted.x))).max()
    error = solver.inverse_norm * left + EPSILON * (solver.sizes @ np.abs(y)).max()
    conditioning = _conditioning(error / root.min(), x)
    x, y = _without_noise(root * x, solver.inverse_norm) / root, _without_noise(y, 1.0)
    ends = np.cumsum([len(term.b) for term in equations])[:-1]
    multipliers = dict(zip(equations, np.split(y * solver.units, ends), strict=True))
    duals = [term.atom.slope(term.image(x)) for term in level.terms]
    duals += [multipliers.get(term, 0 * term.b) for term in face]
    # The error of the fit counts against this point, which may be shorter.
    inherited = _conditioning(EPSILON * fitted.conditioning * np.abs(fitted.x).max(), x)
    return Minimiser(x, duals, max(conditioning, inherited), SPARSE_RESIDUAL)


def _is_square(term: Term) -> bool:
    return term.atom.quadratic and sparse.issparse(term.A)


def _is_slack(term: Term) -> bool:
    if term.atom.limits is None:
        return False
    lower, upper = term.atom.limits
    return bool(((lower < -term.b) & (-term.b < upper)).all())


def _curvature(level: Program) -> Vector:
    parts = (t.weight * t.atom.smoothness * t.A.power(2).sum(axis=0) for t in level.terms)
    return sum(parts, np.zeros(len(level.slope)))


def _conditioning(error: float, x: Vector) -> float:
    """From the largest error of an entry."""
    size = EPSILON * float(np.abs(x).max())
    return max(error / size, 1.0) if size else math.inf if error else 1.0


def _without_noise(values: Vector, conditioning: float) -> Vector:
    noise = NOISE * conditioning * np.abs(values).max(initial=0.0)
    return np.where(np.abs(values) > noise, values, 0.0)
