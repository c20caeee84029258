"""Fox and Goodwin's severely ill-posed problem."""

import numpy as np

from bilevel.regtools.common import TestProblem, from_rows, midpoints, size


def foxgood(n: int, *, structured: bool = False) -> TestProblem:
    """K = √(s² + t²) on [0, 1]² and f = t, by the midpoint rule. b is exact, so it is not Ax."""
    n = size(n)
    t = midpoints(n)
    A = from_rows(lambda i: np.sqrt(t[i, None] ** 2 + t**2) / n, n, structured)
    return A, ((1 + t**2) ** 1.5 - t**3) / 3, t.copy()
