"""Wing's problem with a discontinuous solution."""

import numpy as np

from bilevel.regtools.common import TestProblem, from_rows, midpoints, size
from bilevel.support.arrays import as_number
from bilevel.support.errors import InputError


def wing(n: int, t1: float = 1 / 3, t2: float = 2 / 3, *, structured: bool = False) -> TestProblem:
    """K = t exp(−st²) on [0, 1]², and f = 1 on (t1, t2) and else 0.

    Galerkin's method with the midpoint rule. b comes from the exact g, so it is not Ax.
    """
    n, t1, t2 = size(n), as_number("t1", t1), as_number("t2", t2)
    if not t1 < t2 <= 1:
        raise InputError(f"t1 < t2 ≤ 1 must hold, but t1 is {t1} and t2 is {t2}")
    s = t = midpoints(n)
    A = from_rows(lambda i: np.exp(-s[i, None] * t**2), n, structured, scales=t / n)
    g = -np.exp(-s * t1**2) * np.expm1(s * (t1**2 - t2**2)) / (2 * s)
    return A, g / np.sqrt(n), ((t1 < t) & (t < t2)) / np.sqrt(n)
