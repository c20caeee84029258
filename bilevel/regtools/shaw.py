"""Shaw's one-dimensional image restoration."""

import numpy as np

from bilevel.regtools.common import Indices, TestProblem, from_rows, midpoints, size
from bilevel.support.arrays import Matrix


def shaw(n: int, *, structured: bool = False) -> TestProblem:
    """K = (cos s + cos t)² (sin u / u)² with u = π(sin s + sin t), on [−π/2, π/2]².

    The midpoint rule. f is a sum of two Gaussians, and b = Ax. n is even.
    """
    n = size(n, multiple_of=2)
    t = np.pi * (midpoints(n) - 0.5)
    cos, sin = np.cos(t), np.sin(t)

    def rows(i: Indices) -> Matrix:
        # NumPy's sinc supplies the π of u.
        amplitude: Matrix = (cos[i, None] + cos) * np.sinc(sin[i, None] + sin)
        return np.pi / n * amplitude**2

    x = 2 * np.exp(-6 * (t - 0.8) ** 2) + np.exp(-2 * (t + 0.5) ** 2)
    A = from_rows(rows, n, structured)
    return A, A @ x, x
