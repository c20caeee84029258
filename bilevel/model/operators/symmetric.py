"""Symmetric matrices: the check, the ends of the spectrum, and linear systems."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import cg, factorized

from bilevel.model.operators.base import Operator, largest_eigenvalue
from bilevel.model.operators.explicit import NARROW, Dense, Sparse
from bilevel.support.arrays import Vector

TOLERANCE = 1e-10  # Relative. Forming a Gram matrix leaves less than this.
DENSE_ORDER = 2000


def is_symmetric(operator: Operator) -> bool:
    if isinstance(operator, Dense | Sparse):
        matrix = operator.matrix
        return bool(abs(matrix - matrix.T).max() <= TOLERANCE * abs(matrix).max())
    x = np.random.default_rng(0).standard_normal(operator.shape[0])
    image = operator.forward(x)
    return bool(np.linalg.norm(image - operator.backward(x)) <= TOLERANCE * np.linalg.norm(image))


def extreme_eigenvalues(operator: Operator) -> tuple[float, float]:
    order = operator.shape[0]
    if isinstance(operator, Sparse) and operator.bandwidth <= NARROW:
        least, greatest = operator.eigenvalue(0), operator.eigenvalue(-1)
    elif isinstance(operator, Dense) or order <= DENSE_ORDER:
        least, greatest = np.linalg.eigvalsh(operator.toarray())[[0, -1]]
    else:
        greatest = largest_eigenvalue(operator.forward, order)
        least = greatest - largest_eigenvalue(lambda x: greatest * x - operator.forward(x), order)
    return float(least), float(greatest)


def inverse(operator: Operator) -> Callable[[Vector], Vector]:
    """Factor a positive definite matrix once, for many right-hand sides."""
    if isinstance(operator, Sparse):
        return factorized(operator.matrix.tocsc())  # type: ignore[no-any-return]
    if isinstance(operator, Dense) or operator.shape[0] <= DENSE_ORDER:
        return partial(linalg.cho_solve, linalg.cho_factor(operator.toarray()), check_finite=False)
    return lambda v: cg(operator, v, rtol=1e-13)[0]
