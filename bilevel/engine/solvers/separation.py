"""Look for a direction along which η falls for ever, by a linear program."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.recession import STORED, Cone
from bilevel.support.arrays import Vector


def directions(
    lagrangian: Lagrangian, cones: list[Cone], x: Vector, gap: float
) -> Iterator[Vector]:
    """Candidates, given a point x at which η is within `gap` of its infimum.

    Such a direction takes the whole loss off each row that it moves. So a row whose loss at x is
    more than the gap stays where it is, and usually that is every row.
    """
    inner, limits = lagrangian.inner, [cones[0]]
    yield _cleaned(x * inner.columns) / inner.columns
    for (piece, z), cone in zip(inner.images(x).items(), cones[1:], strict=True):
        fixed = cone.falls & (piece.weight * np.abs(piece.atom.slope(z)) > gap)
        limits.append(
            cone._replace(
                lower=np.where(fixed, 0, cone.lower), upper=np.where(fixed, 0, cone.upper)
            )
        )
    stored = all(cone.A is None or cone.A.entry_count <= STORED for cone in cones)
    if not (stored and any(cone.falls and (cone.lower < cone.upper).any() for cone in limits)):
        return
    from scipy.optimize import LinearConstraint, milp

    # Each row that can fall is moved by up to 1, and their sum is made as large as can be.
    gain, constraints = np.zeros(len(x)), []
    for A, lower, upper, falls in limits:
        rows = sparse.eye_array(len(x), format="csr")
        if A is not None:  # In units that suit the solver's absolute tolerances.
            rows = sparse.csr_array(A.entries()) @ sparse.diags_array(1 / inner.columns)
            sizes = abs(rows).sum(axis=1)
            rows = sparse.diags_array(1 / np.where(sizes > 0, sizes, 1.0)) @ rows
        if falls:
            lower, upper = lower.clip(-1), upper.clip(None, 1)
            gain += (lower + upper) @ rows
        constraints.append(LinearConstraint(rows, lower, upper))
    if (found := milp(-gain, constraints=constraints, bounds=(-np.inf, np.inf)).x) is not None:
        yield _cleaned(found) / inner.columns


def _cleaned(direction: Vector) -> Vector:
    return np.where(np.abs(direction) > 1e-12 * np.abs(direction).max(), direction, 0.0)
