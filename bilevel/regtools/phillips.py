"""Phillips's convolution equation."""

import numpy as np

from bilevel.model.operators import Toeplitz
from bilevel.regtools.common import TestProblem, size


def phillips(n: int, *, structured: bool = False) -> TestProblem:
    """K = p(s − t) and f = p on [−6, 6], with p(u) = 1 + cos(πu/3) for |u| < 3 and else 0.

    Galerkin's method with exact integrals. n is a multiple of 4.
    """
    n = size(n, multiple_of=4)
    h, w, quarter = 12 / n, np.pi / 3, n // 4
    amplitude = 36 * np.sin(w * h / 2) ** 2 / (h * np.pi**2)
    column = np.zeros(n)
    column[:quarter] = h + amplitude * np.cos(np.arange(quarter) * w * h)
    column[quarter] = (h - amplitude) / 2
    A = Toeplitz(column, column)

    # b and x are even functions, so the cells right of 0 are enough.
    s = h * np.arange(n // 2 + 1)
    primitive = 6 * s - s**2 / 2 + (3 - s / 2) * np.sin(w * s) / w + 2 * (1 - np.cos(w * s)) / w**2
    b = np.diff(primitive) / np.sqrt(h)
    x = (h + np.diff(np.sin(w * s)) / w) / np.sqrt(h)
    x[quarter:] = 0
    return A if structured else A.toarray(), np.r_[b[::-1], b], np.r_[x[::-1], x]
