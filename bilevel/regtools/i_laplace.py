"""Inverting the Laplace transform."""

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal

from bilevel.regtools.common import Indices, TestProblem, choice, from_rows, size
from bilevel.support.arrays import Matrix, Vector


def i_laplace(n: int, example: int = 1, *, structured: bool = False) -> TestProblem:
    """K = exp(−st) for t ≥ 0, by the Gauss–Laguerre rule, at n points s in (0, 10].

    The examples of f are exp(−t/2), 1 − exp(−t/2), t² exp(−t/2) and a unit step at t = 2.
    b is exact, so it is not Ax.
    """
    n, example = size(n), choice(example, 4)
    s = 10 * np.arange(1, n + 1) / n
    t, log_weights = _gauss_laguerre(n)
    b, x = [
        (1 / (s + 0.5), np.exp(-t / 2)),
        (0.5 / (s * (s + 0.5)), -np.expm1(-t / 2)),
        (2 / (s + 0.5) ** 3, t**2 * np.exp(-t / 2)),
        (np.exp(-2 * s) / s, np.where(t > 2, 1.0, 0.0)),
    ][example - 1]

    # Each column is its first entry times a geometric sequence, and is factored at length 1.
    first_row, rates = np.exp(log_weights + (1 - s[0]) * t), s[0] * t
    lengths: Vector = np.sqrt(np.expm1(-2 * n * rates) / np.expm1(-2 * rates))

    def rows(i: Indices) -> Matrix:
        return np.exp(-np.outer(i, rates)) / lengths

    return from_rows(rows, n, structured, scales=first_row * lengths), b, x


def _gauss_laguerre(n: int) -> tuple[Vector, Vector]:
    """The nodes, and the logarithms of the weights 1/Σ L_k(t)², which themselves underflow."""
    t = eigvalsh_tridiagonal(2.0 * np.arange(n) + 1, np.arange(1.0, n), lapack_driver="sterf")
    # L_k and L_k − L_(k−1), both in units of the root of the sum so far, so nothing overflows.
    value, change, log_sum = np.ones(n), np.zeros(n), np.zeros(n)
    for k in range(1, n):
        change = ((k - 1) * change - t * value) / k
        value = value + change
        growth = 1 + value**2
        log_sum += np.log(growth)
        unit = np.sqrt(growth)
        value, change = value / unit, change / unit
    return t, -log_sum
