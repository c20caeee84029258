"""Whether two problems are the same one, though made in different processes or on other machines.

Digests of the data would differ with each machine's rounding. So a problem is known by a few of
its values, which must agree far more closely than any tolerance that runs are judged by.
"""

from collections.abc import Sequence

import numpy as np

from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector, norm

AGREEMENT = 1e-10
REACHES = (0.0, 0.1, 1.0, 1e3)  # From the start. The last finds the edge of the domain.


@np.errstate(all="ignore")  # A user's function may overflow far from the start.
def fingerprint(problem: Problem) -> list[float]:
    """η, φ and the distance from a landmark, at the start and at some points of the domain."""
    start, values = problem.start, [float(problem.dimension)]
    # A chirp looks random, and does not change with NumPy's generators.
    angles = np.arange(1, problem.dimension + 1) ** 2 % 10_007
    unit = (norm(start) or 1.0) / np.sqrt(problem.dimension)
    for turn, reach in enumerate(REACHES, 1):
        x = problem.domain.project(start + reach * unit * np.cos(turn * angles))
        for function in problem.inner, problem.outer:
            try:
                values.append(function(x))
            except ArithmeticError:
                values.append(np.nan)
        values.append(norm(x - unit * np.sin(angles)))
    return values


def matches(problem: Problem, known: Sequence[float] | Vector) -> bool:
    return bool(np.allclose(fingerprint(problem), known, rtol=AGREEMENT, atol=0, equal_nan=True))
