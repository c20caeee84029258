"""The inverse heat equation, a Volterra equation of the first kind."""

import numpy as np

from bilevel.model.operators import Toeplitz
from bilevel.regtools.common import TestProblem, midpoints, size
from bilevel.support.arrays import as_number


def heat(n: int, kappa: float = 1.0, *, structured: bool = False) -> TestProblem:
    """K = k(s − t) for t < s in [0, 1], with k(u) = u^(−3/2) exp(−1/(4κ²u)) / (2κ√π).

    The midpoint rule, and b = Ax. κ = 1 is ill-conditioned and κ = 5 mild. n is even.
    """
    n, kappa = size(n, multiple_of=2), as_number("kappa", kappa, positive=True)
    u = midpoints(n)
    column = u**-1.5 * np.exp(-1 / (4 * kappa**2 * u)) / (2 * kappa * np.sqrt(np.pi) * n)
    toeplitz = Toeplitz(column, np.r_[column[0], np.zeros(n - 1)])

    y = 20 * np.arange(1, n + 1) / n  # The right ends of the cells, not their midpoints.
    rise, crest, decay = 3 * y**2 / 16, 0.75 + (y - 2) * (3 - y), 0.75 * np.exp(-2 * (y - 3))
    x = np.select([y < 2, y < 3, y <= 10], [rise, crest, decay])
    A = toeplitz if structured else toeplitz.toarray()
    return A, A @ x, x
