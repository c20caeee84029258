"""The ends of the spectrum of a symmetric matrix that is known by its product.

Everything is seeded, so that steps repeat exactly.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from bilevel.support.arrays import EPSILON, Vector, dot, norm

Product = Callable[[Vector], Vector]
SMALL = 200  # Up to this order a dense eigensolver beats Lanczos.
RESTARTS = 200  # Of ARPACK, which needs far more only if eigenvalues crowd at the end.
RESIDUAL = 1e-12  # Relative. ARPACK stops at this.
STEPS = 1500


def largest_eigenvalue(product: Product, order: int) -> float:
    """Of a semidefinite matrix: to rounding, or else from above and within 0.02%."""
    if order <= SMALL:
        return float(np.linalg.eigvalsh([product(unit) for unit in units(order)])[-1])
    if (found := separated_eigenvalue(product, order)) is not None:
        return found
    return ritz_values(product, order, STEPS)[1] / (1 - shortfall(order))


def separated_eigenvalue(product: Product, order: int, residual: float = RESIDUAL) -> float | None:
    """The largest, unless its neighbours are too close for ARPACK to tell it from them."""
    found = _arpack(product, order, "LA", residual)
    return None if found is None else found[0]


def least_eigenvector(product: Product, order: int) -> Vector | None:
    """Roughly, and only if it is easily found."""
    if order <= SMALL:
        return np.linalg.eigh([product(unit) for unit in units(order)])[1][:, 0]
    found = _arpack(product, order, "SA", residual=1e-3)
    return None if found is None else found[1]


def _arpack(product: Product, order: int, end: str, residual: float) -> tuple[float, Vector] | None:
    """The eigenpair at one end of the spectrum, to a relative residual."""
    start = np.random.default_rng(0).standard_normal(order)
    size = float(np.abs(product(start)).max())
    if not size:
        return 0.0, start
    # ARPACK's tolerance turns absolute for eigenvalues below 4e-11, so it is given a matrix of
    # about unit size. Dividing by a power of two changes no digit.
    scale = 2.0 ** math.frexp(size)[1]
    scaled = LinearOperator((order, order), lambda x: product(x) / scale, dtype=np.float64)
    try:
        values, vectors = eigsh(
            scaled, 1, which=end, v0=start, tol=residual, maxiter=RESTARTS, rng=0
        )
    except ArpackNoConvergence:
        return None
    return scale * float(values[0]), vectors[:, 0]


def ritz_values(product: Product, order: int, steps: int) -> tuple[float, float]:
    """The least and the greatest after so many steps of Lanczos. They lie inside the spectrum."""
    vector, previous = np.random.default_rng(0).standard_normal(order), np.zeros(order)
    vector /= norm(vector)
    diagonal, beside = [], [0.0]
    for _ in range(steps):
        image = product(vector)
        diagonal.append(dot(image, vector))
        rest = image - diagonal[-1] * vector - beside[-1] * previous
        beside.append(norm(rest))
        if beside[-1] <= 8 * EPSILON * norm(image):
            break
        previous, vector = vector, rest / beside[-1]
    values = eigvalsh_tridiagonal(diagonal, beside[1:-1])
    return float(values[0]), float(values[-1])


def shortfall(order: int) -> float:
    """The share of the spectrum's width by which `STEPS` steps may miss an end of it.

    For any spectrum, a miss by ε has a chance of at most 1.648·√order·exp(−√ε·(2·steps − 1)):
    Kuczyński and Woźniakowski, SIAM J. Matrix Anal. Appl. 13 (1992). We allow 1e-12.
    """
    return (math.log(1.648e12 * math.sqrt(order)) / (2 * STEPS - 1)) ** 2


def units(order: int) -> Iterator[Vector]:
    return (np.eye(1, order, index)[0] for index in range(order))
