"""Quadratic programs, by the proximal interior-point method of PIQP."""

import numpy as np
from scipy import sparse

from bilevel.lp_qp.quadratic_program import Answer, QuadraticProgram, Unsolved, sides

TOLERANCE = 1e-11
FARTHEST = 1e25  # PIQP takes a limit of 1e30 for none, and then prints a warning.


def interior_point(program: QuadraticProgram) -> Answer:
    """Its last iterate, whatever its status: one that stalled near the end may be polished."""
    import piqp

    (A, lower, upper), rows = program.constraints, program.constraints.rows
    lower, upper = (np.where(np.isinf(v), v, v.clip(-FARTHEST, FARTHEST)) for v in (lower, upper))
    equal, below, above = sides(lower[:rows], upper[:rows])
    unequal = below | above
    solver = piqp.SparseSolver()
    for name in "eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel":
        setattr(solver.settings, name, TOLERANCE)
    solver.setup(
        sparse.csc_matrix(sparse.diags_array(program.curvature)),
        program.slope,
        *(sparse.csc_matrix(A[equal]), lower[:rows][equal]),
        *(sparse.csc_matrix(A[unequal]), lower[:rows][unequal], upper[:rows][unequal]),
        *(lower[rows:], upper[rows:]),
    )
    status, result = solver.solve(), solver.result
    x, multipliers = np.array(result.x), np.append(np.zeros(rows), result.z_bu - result.z_bl)
    multipliers[:rows][equal], multipliers[:rows][unequal] = result.y, result.z_u - result.z_l
    if not (np.isfinite(x).all() and np.isfinite(multipliers).all()):
        raise Unsolved(f"PIQP stopped with the status {status.name}")
    return Answer(x, multipliers, program.constraints.active(x, multipliers))
