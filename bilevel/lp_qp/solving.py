"""Solve a program, or show that it has no solution.

A solver's status is no proof, so each of the two causes is shown by a linear program of its own,
whose answer is checked here.
"""

import logging

import numpy as np
from scipy import sparse

from bilevel.lp_qp.budget import is_exhausted
from bilevel.lp_qp.quadratic_program import (
    Answer,
    Constraints,
    Infeasible,
    QuadraticProgram,
    Unbounded,
    Unsolved,
)
from bilevel.lp_qp.scaled_solve import attempt
from bilevel.support.arrays import Vector
from bilevel.support.scaling import equilibration
from bilevel.support.thresholds import CERTIFICATE, FEASIBLE, SPARSE_RESIDUAL

log = logging.getLogger(__name__)


def solve(program: QuadraticProgram, near: Vector | None = None) -> Answer:
    """A minimiser. `near` is a point whose entries are about as large, if one is known.

    It raises `Infeasible` or `Unbounded` if there is none, and `Unsolved` if the solver fails.
    """
    try:
        answer = attempt(program, near)
    except Unsolved:
        _diagnose(program, [near])
        raise
    if not (answer.polished or is_exhausted()):
        _diagnose(program, [near, answer.x])
    return answer


def repaired(constraints: Constraints, x: Vector) -> Vector:
    """The feasible point that is nearest to x in the ℓ1 norm.

    That is a vertex of a linear program, and so is found to rounding where a projection is not.
    """
    (A, lower, upper), (rows, size) = constraints, constraints.A.shape
    each, nothing, no_limit = sparse.eye_array(size), np.zeros(2 * size), np.full(2 * size, np.inf)
    moved = Constraints(  # The new point is x + p − q, with p, q ≥ 0.
        sparse.block_array([[A, None, None], [each, -each, each]], format="csr"),
        np.concatenate([lower[:rows], x, lower[rows:], nothing]),
        np.concatenate([upper[:rows], x, upper[rows:], no_limit]),
    )
    cost = np.append(np.zeros(size), np.ones(2 * size))
    return attempt(QuadraticProgram.linear(cost, moved), np.append(x, nothing)).x[:size]


def _diagnose(program: QuadraticProgram, points: list[Vector | None]) -> None:
    """If one of the points is feasible, there is no conflict to look for."""
    conflict = direction = None
    try:
        if all(x is None or program.constraints.violation(x) > FEASIBLE for x in points):
            conflict = _conflict(program.constraints)
        if conflict is None:
            direction = _direction_of_descent(program)
    except Unsolved as error:
        log.info("The cause of a program's failure is not found, since %s.", error)
    if conflict is not None:
        raise Infeasible(conflict)
    if direction is not None:
        raise Unbounded(direction)


def _conflict(constraints: Constraints) -> np.ndarray | None:
    """Some limits that no point meets together, by the least total violation of the rows.

    Its multipliers u combine the constraints to 0 ≤ ⟨u, limits⟩, which is false (Farkas's lemma).
    """
    (A, lower, upper), (rows, size) = constraints, constraints.A.shape
    if (lower > upper).any():
        return np.flatnonzero(lower > upper)[:1]
    give = sparse.diags_array(1 / equilibration(abs(A))[0])
    elastic = Constraints(
        sparse.hstack([A, give, -give], "csr"),
        np.append(lower, np.zeros(2 * rows)),
        np.append(upper, np.full(2 * rows, np.inf)),
    )
    cost = np.append(np.zeros(size), np.ones(2 * rows))
    u = attempt(QuadraticProgram.linear(cost, elastic), None).multipliers[: rows + size]
    used, (y, w) = np.flatnonzero(u), np.split(u, [rows])
    terms = (u * np.where(u > 0, upper, np.where(u < 0, lower, 0.0)))[used]
    cancels = (np.abs(y @ A + w) <= SPARSE_RESIDUAL * (np.abs(y) @ abs(A))).all()
    return used if cancels and terms.sum() < -CERTIFICATE * np.abs(terms).sum() else None


def _direction_of_descent(program: QuadraticProgram) -> Vector | None:
    """One without curvature that is never stopped, and along which the objective falls by 1."""
    slope, curvature, constraints = program
    A, lower, upper = constraints.recession_cone()
    flat = np.append(np.ones(constraints.rows, dtype=bool), curvature == 0)
    cone = Constraints(
        sparse.vstack([sparse.csr_array(slope[None]), A], "csr"),
        np.append(-1.0, np.where(flat, lower, 0.0)),
        np.append(np.inf, np.where(flat, upper, 0.0)),
    )
    direction = attempt(QuadraticProgram.linear(slope, cone), None).x
    falls = slope @ direction < -SPARSE_RESIDUAL * np.abs(slope) @ np.abs(direction)
    return direction if falls and cone.violation(direction) <= CERTIFICATE else None
