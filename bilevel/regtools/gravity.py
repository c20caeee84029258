"""Gravity surveying: a mass density along a line, from its field at the surface."""

import math
from numbers import Real

import numpy as np

from bilevel.model.operators import Toeplitz
from bilevel.regtools.common import (
    Indices,
    TestProblem,
    choice,
    from_rows,
    low_rank,
    midpoints,
    nearest,
    size,
)
from bilevel.support.arrays import Matrix, Vector, as_number
from bilevel.support.errors import InputError


def gravity(
    n: int,
    example: int = 1,
    lower: float = 0.0,
    upper: float = 1.0,
    depth: float = 0.25,
    *,
    structured: bool = False,
) -> TestProblem:
    """K = depth · (depth² + (s − t)²)^(−3/2) on [lower, upper] × [0, 1], by the midpoint rule.

    The examples of f are smooth, piecewise linear and piecewise constant. b = Ax.
    A shallow source has no low rank: its matrix is Toeplitz if upper − lower = 1, else dense.
    """
    n = size(n, minimum=2)
    x = _density(n, choice(example, 3))
    depth = as_number("depth", depth, positive=True)
    for name, end in ("lower", lower), ("upper", upper):
        if not (isinstance(end, Real) and math.isfinite(end)):
            raise InputError(f"{name} must be a finite number, but is {end!r}")
    t = midpoints(n)
    s = lower + (upper - lower) * t

    def entries(distance: Matrix) -> Matrix:
        squared = depth**2 + distance**2
        return depth / n / (squared * np.sqrt(squared))

    def rows(i: Indices) -> Matrix:
        return entries(s[i, None] - t)

    if structured and upper - lower == 1:
        A = low_rank(rows, n) or Toeplitz(entries(s - t[0]), entries(s[0] - t))
    else:
        A = from_rows(rows, n, structured)
    return A, A @ x, x


def _density(n: int, example: int) -> Vector:
    if example == 1:
        angle = np.pi * midpoints(n)
        return np.sin(angle) + np.sin(2 * angle) / 2
    j, peak, knee = np.arange(1, n + 1), nearest(n / 3), nearest(7 * n / 8)
    if example == 2:
        # For n ≤ 4 the knee is the last point, and nothing falls to 0.
        return np.interp(j, [0, peak, knee, max(n, knee + 1)], [0, 2, 1, 0])
    return np.where(j <= peak, 2.0, 1.0)
