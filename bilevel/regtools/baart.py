"""Baart's Fredholm equation of the first kind."""

import math

import numpy as np

from bilevel.regtools.common import Indices, TestProblem, from_rows, size
from bilevel.support.arrays import Matrix


def baart(n: int, *, structured: bool = False) -> TestProblem:
    """K = exp(s cos t) on [0, π/2] × [0, π] and f = sin t, by Galerkin's method. n is even.

    The integral over s is exact. The others use Simpson's rule on each cell.
    """
    n = size(n, multiple_of=2)
    ds, dt = np.pi / (2 * n), np.pi / n
    half_steps = np.arange(2 * n + 1) / 2
    cosines = np.cos(half_steps * dt)
    # cos(π/2) is 6e-17 and never 0; a plain difference of exponentials over it would be noise.
    first_cell = np.expm1(ds * cosines) / cosines

    def rows(i: Indices) -> Matrix:
        return _simpson(np.exp(np.outer(i * ds, cosines)) * first_cell) / math.sqrt(18)

    s = half_steps[1:] * ds
    b = np.sqrt(ds) / 3 * _simpson(np.concatenate([[1.0], np.sinh(s) / s]))
    x = 2 * np.sin(half_steps[1::2] * dt) * np.sin(dt / 2) / np.sqrt(dt)
    return from_rows(rows, n, structured), b, x


def _simpson(samples: Matrix) -> Matrix:
    """Weights 1, 4, 1 on each cell, from samples at the edges and midpoints."""
    return samples[..., :-1:2] + 4 * samples[..., 1::2] + samples[..., 2::2]
