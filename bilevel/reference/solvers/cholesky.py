"""Dense positive semidefinite systems."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg

from bilevel.support.arrays import Matrix, Vector

DENSE_ORDER = 1500  # Beyond this, hundreds of factorisations take too long.


def inverse(matrix: Matrix, shift: Vector | float) -> Callable[[Vector], Vector]:
    """Solve with matrix + diag(shift), whose diagonal is raised a little if it is singular."""
    diagonal = matrix.diagonal() + shift
    diagonal[diagonal <= 0] = 1.0  # A variable that nothing depends on.
    for boost in 1e-15, 1e-13, 1e-11, 1e-8:
        raised = matrix.copy()
        np.fill_diagonal(raised, diagonal * (1 + boost))
        # The transpose is in LAPACK's order, which spares a copy.
        factor, failed = linalg.lapack.dpotrf(raised.T, lower=True, overwrite_a=True, clean=False)
        if not failed:
            return partial(linalg.cho_solve, (factor, True), check_finite=False)
    raise ArithmeticError("the matrix is not positive semidefinite")
