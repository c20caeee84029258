"""Whether the problem made on this machine is the one that a published reference is for.

Digests of the data would differ with each machine's rounding. So a problem is known by a few of
its values, which must agree far more closely than any tolerance of a league.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bilevel.catalog.assembly import assemble
from bilevel.catalog.dataset import load_instance
from bilevel.engine.certification import Sharpness, certify_sharply
from bilevel.model.problem import Problem
from bilevel.support.arrays import norm
from bilevel.support.atomic import write_text

AGREEMENT = 1e-10
REACHES = (0.0, 0.1, 1.0, 1e3)  # From the start. The last finds the edge of the domain.


def fingerprint(problem: Problem) -> list[float]:
    """η, φ and the distance from a landmark, at the start and at some points of the domain."""
    start, values = problem.start, [float(problem.dimension)]
    # A chirp looks random, and does not change with NumPy's generators.
    angles = np.arange(1, problem.dimension + 1) ** 2 % 10_007
    unit = (norm(start) or 1.0) / np.sqrt(problem.dimension)
    for turn, reach in enumerate(REACHES, 1):
        x = problem.domain.project(start + reach * unit * np.cos(turn * angles))
        values += problem.inner(x), problem.outer(x), norm(x - unit * np.sin(angles))
    return values


def matches(problem: Problem, published: Sequence[float]) -> bool:
    return bool(np.allclose(fingerprint(problem), published, rtol=AGREEMENT, atol=0))


def adopt(orders: Mapping[str, Any], patience: float) -> None:
    """The job that takes over a published reference, or else computes one."""
    problem = assemble(*load_instance(orders["instance"]))
    if matches(problem, orders["fingerprint"]):
        write_text(orders["output"], Path(orders["published"]).read_bytes().decode())
    else:
        certify_sharply(problem, Sharpness(*orders["sharpness"])).save(orders["output"])
