"""Computing a second derivative."""

import numpy as np

from bilevel.model.operators import Semiseparable
from bilevel.regtools.common import TestProblem, choice, midpoints, size


def deriv2(n: int, example: int = 1, *, structured: bool = False) -> TestProblem:
    """K = min(s, t)(max(s, t) − 1) on [0, 1]², so that g″ = f. Galerkin's method, exactly.

    The examples are f = t, f = exp t and f = min(t, 1 − t). For the last, n is even.
    """
    example = choice(example, 3)
    n = size(n, multiple_of=2 if example == 3 else 1)
    h, t = 1 / n, midpoints(n)
    A = Semiseparable(h * t, t - 1, diagonal=h * t * (t - 1) + h**2 / 6)

    # The means of f and g over each cell. Differences of primitives would lose digits as n grows.
    if example == 1:
        f, g = t, t * (t**2 + h**2 / 4 - 1) / 6
    elif example == 2:
        f = np.exp(t) * np.sinh(h / 2) / (h / 2)
        g = f + (1 - np.e) * t - 1
    else:
        f = np.minimum(t, t[::-1])
        g = f * (4 * f**2 + h**2 - 3) / 24
    return A if structured else A.toarray(), np.sqrt(h) * g, np.sqrt(h) * f
