"""Ursell's equation, which has no square-integrable solution."""

from typing import Any

import numpy as np

from bilevel.regtools.common import from_rows, size
from bilevel.support.arrays import Vector


def ursell(n: int, *, structured: bool = False) -> tuple[Any, Vector, None]:
    """K = 1/(s + t + 1) on [0, 1]² and g = 1, by Galerkin's method with exact integrals."""
    n = size(n)
    k = np.arange(n + 1.0, 3 * n)
    # The second difference of k log k, in a form that does not cancel.
    antidiagonals = k * np.log1p(-1 / k**2) + 2 * np.arctanh(1 / k)
    A = from_rows(lambda i: antidiagonals[i[:, None] + np.arange(n)], n, structured)
    return A, np.full(n, 1 / np.sqrt(n)), None
