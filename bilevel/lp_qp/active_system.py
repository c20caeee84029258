"""The optimality conditions of a program once its active limits are chosen, as a sparse system.

With the active limits held as equations, and the free variables' slopes in balance, they are

    Dx + Aᵀy = −c,    Ax = b.

Rows may depend on each other, and variables may be undetermined. So the system is factored with a
small shift on its diagonal, and refined. That converges to the solution nearest to where it starts.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from bilevel.lp_qp.budget import charge
from bilevel.lp_qp.quadratic_program import QuadraticProgram, Unsolved
from bilevel.support.arrays import EPSILON, Vector
from bilevel.support.thresholds import NOISE_MARGIN, RANK_RESIDUAL

SHIFT, REFINEMENTS = 1e-11, 30
# Factors of order n with f entries take about f²/n operations, each of so many seconds.
PER_OPERATION = 4e-10
ON_DIAGONAL = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 1e-3,
    "options": {"SymmetricMode": True},
}
# The shares of their terms that refinement must bring the residuals of rows, and of slopes, under.
# The latter is tight, since a slope that is left over may be what breaks a tie.
MET, BALANCED = 1e-12, 1e-14
SMALL_TERMS = 1e-6  # For that, terms count as at least this share of the largest.
PROBES = 3  # Of random errors, whose largest effect measures the noise.
UNDERFLOW = 1e-20  # Noise is at least this share of the largest entry, or of 1 in balanced units.


class Refined(NamedTuple):
    x: Vector
    y: Vector
    settled: bool


class Noise(NamedTuple):
    """What rounding may have added to each value, and to each multiplier."""

    values: Vector
    multipliers: Vector


class ActiveSystem:
    def __init__(self, program: QuadraticProgram, active: np.ndarray) -> None:
        A, rows = program.constraints.A, program.constraints.rows
        self.active, self._held, self._free = active, active[:rows], ~active[rows:]
        self._A, self._sizes, self._curvature = A, abs(A), program.curvature
        self._transposed, self._transposed_sizes = A.T, self._sizes.T
        block = A[self._held][:, self._free].tocoo()
        held, free = block.shape
        diagonal = np.append(self._curvature[self._free] + SHIFT, np.full(held, -SHIFT))
        places, i, j = np.arange(free + held), free + block.row, block.col
        entries = np.concatenate([diagonal, block.data, block.data])
        indices = np.concatenate([places, i, j]), np.concatenate([places, j, i])
        # Curvature makes the diagonal fit to pivot on, which keeps the factors far sparser.
        # But if the rows outnumber the variables they come first, and have only the shift there.
        options = ON_DIAGONAL if held <= free and self._curvature[self._free].all() else {}
        matrix = sparse.csc_array((entries, indices), (len(places),) * 2)
        try:
            self._factor = splu(matrix, **options) if places.size else None
        except RuntimeError as error:  # SuperLU's word for a singular matrix.
            raise Unsolved(f"the active rows could not be factored ({error})") from None
        if self._factor:
            charge(PER_OPERATION * self._factor.nnz**2 / len(places))

    def refined(self, slope: Vector, targets: Vector, x: Vector, y: Vector) -> Refined:
        """`targets` are the values that the active limits hold."""
        held, free, rows, residual = self._held, self._free, len(y), math.inf
        x, y = np.where(free, x, targets[rows:]), np.where(held, y, 0.0)
        for _ in range(REFINEMENTS):
            dual, primal = self._residuals(slope, targets[:rows], x, y)
            row_terms, dual_terms = self._terms(slope, x, y)
            of_rows, of_slopes = _share(primal, row_terms, held), _share(dual, dual_terms, free)
            before, residual = residual, max(of_rows, of_slopes)
            settled = of_rows <= MET and of_slopes <= BALANCED
            if residual <= EPSILON or (settled and residual > before / 2):
                break
            dx, dy = self._step(dual, primal)
            x, y = x + dx, y + dy
        return Refined(x, y, settled)

    def noise(self, slope: Vector, x: Vector, y: Vector) -> Noise:
        """Measured by solving for random errors as large as the rounding of each equation."""
        (row_terms, dual_terms), random = self._terms(slope, x, y), np.random.default_rng(0)
        in_x, in_y = (EPSILON * np.abs(v) + UNDERFLOW * np.abs(v).max(initial=1.0) for v in (x, y))
        free = np.flatnonzero(self._free)
        for _ in range(PROBES):
            dual, primal = np.zeros(len(x)), EPSILON * row_terms * random.standard_normal(len(y))
            dual[free] = EPSILON * dual_terms[free] * random.standard_normal(len(free))
            # An error may have no solution, and the shift then magnifies it in what is left open.
            # So each part is read from the errors that cannot do that to it.
            dx = self._step(dual * (self._curvature > 0), primal)[0]
            dy = self._step(dual + self._curvature * dx, 0 * primal)[1]
            in_x, in_y = np.maximum(in_x, np.abs(dx)), np.maximum(in_y, np.abs(dy))
        in_x, in_y = NOISE_MARGIN * in_x * self._free, NOISE_MARGIN * in_y * self._held
        in_rows, in_dual = self._terms(0 * slope, in_x, in_y)
        return Noise(
            np.append(in_rows + NOISE_MARGIN * EPSILON * row_terms, in_x),
            np.append(in_y, in_dual + NOISE_MARGIN * EPSILON * dual_terms),
        )

    def has_clear_rank(self) -> bool:
        """Whether refinement solves the system for random data that has a solution.

        It does unless a singular value is above rounding, and yet too small for the shift.
        """
        random, (rows, size) = np.random.default_rng(0), self._A.shape
        x, y = random.standard_normal(size) * self._free, random.standard_normal(rows) * self._held
        slope, b, data = self._transposed @ y, self._A @ x, self._terms(np.zeros(size), x, y)
        x, y = 0 * x, 0 * y
        for _ in range(REFINEMENTS):
            dual, primal = self._residuals(slope, b, x, y)
            sizes = (given + own for given, own in zip(data, self._terms(slope, x, y), strict=True))
            pairs = zip((primal[self._held], dual[self._free]), sizes, strict=True)
            if all((np.abs(r) <= RANK_RESIDUAL * size.max(initial=0.0)).all() for r, size in pairs):
                return True
            dx, dy = self._step(dual, primal)
            x, y = x + dx, y + dy
        return False

    def _residuals(self, slope: Vector, b: Vector, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The dual residual, and the primal one."""
        return -(slope + self._curvature * x + self._transposed @ y), b - self._A @ x

    def _step(self, dual: Vector, primal: Vector) -> tuple[Vector, Vector]:
        dx, dy, free = np.zeros(len(dual)), np.zeros(len(primal)), dual[self._free]
        if self._factor:
            step = self._factor.solve(np.append(free, primal[self._held]))
            dx[self._free], dy[self._held] = step[: len(free)], step[len(free) :]
        return dx, dy

    def _terms(self, slope: Vector, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        """The size of the terms of each row, and of each variable's balance."""
        own = np.abs(slope) + self._curvature * np.abs(x)
        return self._sizes @ np.abs(x), own + self._transposed_sizes @ np.abs(y)


def _share(errors: Vector, terms: Vector, chosen: np.ndarray) -> float:
    least = SMALL_TERMS * terms.max(initial=SMALL_TERMS)
    return float((np.abs(errors[chosen]) / (terms[chosen] + least)).max(initial=0.0))
