"""Programs with cones, and quadratic programs with large factors, by Clarabel.

It minimises ⟨q, x⟩ + xᵀPx/2, where h − Gx lies in a product of cones. Unlike PIQP it factors dense
blocks as such, and can be stopped between two iterations.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bilevel.lp_qp.budget import seconds_left
from bilevel.lp_qp.interrupts import held_interrupt
from bilevel.lp_qp.quadratic_program import (
    Answer,
    Constraints,
    QuadraticProgram,
    Unsolved,
    sides,
)
from bilevel.support.arrays import Vector

TOLERANCE = 1e-11


class LinearCones(NamedTuple):
    """Linear constraints as Clarabel takes them. Its dual variables z give the multipliers zS."""

    cones: list[Any]
    G: Any
    h: Vector
    S: Any


def linear_cones(constraints: Constraints) -> LinearCones:
    import clarabel

    A, lower, upper = constraints
    equal, below, above = sides(lower, upper)
    every = sparse.eye_array(len(lower), format="csr")
    S = sparse.vstack([-every[equal], -every[below], every[above]], "csr")
    cones = [
        clarabel.ZeroConeT(int(equal.sum())),
        clarabel.NonnegativeConeT(int(below.sum() + above.sum())),
    ]
    h = np.concatenate([-lower[equal], -lower[below], upper[above]])
    return LinearCones(cones, S @ sparse.vstack([A, sparse.eye_array(A.shape[1])]), h, S)


class Clarabel:
    """A program whose factorisation is planned, but not yet computed. P is diagonal."""

    def __init__(self, curvature: Vector, q: Vector, G: Any, h: Vector, cones: list[Any]) -> None:
        import clarabel

        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.time_limit = False, 1, seconds_left()
        settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
        settings.equilibrate_min_scaling, settings.equilibrate_max_scaling = 1e-10, 1e10
        P = sparse.csc_matrix(sparse.diags_array(curvature))
        self._solver = clarabel.DefaultSolver(P, q, sparse.csc_matrix(G), h, cones, settings)

    @property
    def factor_entries(self) -> int:
        return int(self._solver.get_info().linsolver.nnzL)

    def solve(self) -> tuple[Vector, Vector]:
        """The last x and z, even if it has stalled or its time has run out."""
        with held_interrupt() as pressed:
            self._solver.set_termination_callback(lambda info: pressed())
            result = self._solver.solve()
        if "Infeasible" in str(result.status) or not np.isfinite(result.x).all():
            raise Unsolved(f"Clarabel stopped with the status {result.status}")
        return np.array(result.x), np.array(result.z)


class ClarabelProgram(Clarabel):
    def __init__(self, program: QuadraticProgram) -> None:
        cones, G, h, self._S = linear_cones(program.constraints)
        super().__init__(program.curvature, program.slope, G, h, cones)
        self._constraints = program.constraints

    def answer(self) -> Answer:
        x, z = self.solve()
        multipliers = z @ self._S
        return Answer(x, multipliers, self._constraints.active(x, multipliers))
