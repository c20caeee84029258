"""A train of spikes on a unit step."""

import numpy as np

from bilevel.regtools.common import Indices, TestProblem, from_rows, nearest, size
from bilevel.support.arrays import Matrix, Vector, as_count

HEIGHTS = (25, 9, 5, 4, 3, 2)  # The last one repeats.


def spikes(n: int, t_max: int = 5, *, structured: bool = False) -> TestProblem:
    """K = s exp(−s²/(4t)) / (2√(πt³)), sampled on (0, t_max]² without quadrature weights.

    x has one spike in each unit of time, and b = Ax. n is at least t_max.
    """
    t_max = as_count("t_max", t_max)
    n = size(n, minimum=t_max)
    t: Vector = np.arange(1, n + 1) * t_max / n
    scale: Vector = 2 * np.sqrt(np.pi * t**3)

    def rows(i: Indices) -> Matrix:
        s: Matrix = t[i, None]
        return s * np.exp(-(s**2) / (4 * t)) / scale

    # A running sum as in the original, whose rounding errors decide where a tie falls.
    shares = np.cumsum([0.5 / t_max] + [1 / t_max] * (t_max - 1))
    places = [nearest(n * share) - 1 for share in shares]
    x = np.where(np.arange(n) < places[0], 0.0, 1.0)
    for k, place in enumerate(places):
        x[place] = HEIGHTS[min(k, len(HEIGHTS) - 1)]
    A = from_rows(rows, n, structured)
    return A, A @ x, x
