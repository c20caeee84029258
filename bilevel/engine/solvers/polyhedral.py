"""Under linear constraints, the field's solvers take the whole of a program at once."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bilevel.engine.linear_algebra.hessian import ENTRIES
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.proof.terms import program_of, terms_of
from bilevel.engine.solvers import conic
from bilevel.engine.solvers.base import Guess, Solver
from bilevel.engine.solvers.lifting import Lifted, liftable
from bilevel.lp_qp import Unbounded, Unsolved
from bilevel.model.duality import Interval
from bilevel.support.arrays import Vector

NEWTON_STEPS = 4  # From Clarabel's answer, two are usually enough.
SETTLED = 1e-9  # After a step that changes no margin by more, Newton's method is at rounding.


class Proposal(NamedTuple):
    x: Vector
    duals: list[Vector]  # One for each term.
    conditioning: float  # Finite only if it solves the active rows' equations, at a clear rank.


def proposal(program: Program, near: Vector | None, deadline: float = math.inf) -> Proposal:
    """By HiGHS if the program is linear, by PIQP if it is quadratic, and else by Clarabel."""
    if not (curved := [term for term in program.terms if not liftable(term)]):
        lifted = Lifted(program)
        x, multipliers, _, _, conditioning = lifted.solve(near, deadline)
        return Proposal(x[: lifted.size], lifted.duals(x, multipliers), conditioning)
    rough = found = Proposal(*conic.solve(program, deadline), math.inf)
    if all(term.atom.differentiable for term in curved):
        with suppress(Unsolved):
            for _ in range(NEWTON_STEPS):
                before, found = found, _newton_step(program, found.x, deadline)
                # The minimisers may be many, but they share the smooth terms' arguments.
                if all(np.abs(t.A @ (found.x - before.x)).max() <= SETTLED for t in curved):
                    return found
    return rough


def _newton_step(program: Program, x: Vector, deadline: float) -> Proposal:
    """A smooth term becomes its tangent at z, plus the squares of √curvature·(change of z)."""
    terms, slope, models = list(program.terms), program.slope, {}
    for i, term in enumerate(terms):
        if not liftable(term):
            z = term.image(x)
            u, root = models[i] = term.atom.slope(z), np.sqrt(np.asarray(term.atom.curvature(z)))
            A, slope = sparse.diags_array(root) @ term.A, slope + term.weight * u @ term.A
            terms[i] = Term(Interval(), A, A @ x, term.weight)
    found = proposal(Program(terms, slope), x, deadline)
    for i, (u, root) in models.items():
        found.duals[i] = u + root * found.duals[i]
    return found


class Polyhedral(Solver):
    """φ + λη on a polyhedron, in one guess."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        constraints = lagrangian.domain.constraints(lagrangian.size)
        assert constraints is not None
        self._domain = terms_of(constraints)
        self._outer, self._inner = (
            program_of(level.pieces, lagrangian.size)
            for level in (lagrangian.outer, lagrangian.inner)
        )
        self.expected_seconds = 3 * self.pass_cost

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        pieces = lagrangian.general
        written = all(piece.A is None or piece.A.entry_count <= ENTRIES for piece in pieces)
        polyhedral = lagrangian.domain.constraints(lagrangian.size) is not None
        return polyhedral and written and not lagrangian.opaque

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        (outer, outer_pieces), (inner, inner_pieces) = self._outer, self._inner
        whole = outer.plus(multiplier, inner)
        x, duals, _ = proposal(whole.under(self._domain), warm.x)
        # A quadratic form is stated by its root, and takes its dual point from x.
        found = zip([*outer_pieces, *inner_pieces], whole.terms, duals, strict=False)
        known = {piece: u for piece, term, u in found if term.atom is piece.atom}
        yield Guess(x, [known.get(p) for p in self.lagrangian.general], self.expected_seconds)


def ray_of(lagrangian: Lagrangian) -> Vector | None:
    """A direction along which η falls without bound on a polyhedron, if a solver finds one."""
    alone = lagrangian.alone(lagrangian.inner)
    try:
        if Polyhedral.applies(alone):
            next(Polyhedral(alone).guesses(1.0, Guess(alone.start)))
    except ArithmeticError as error:
        return error.direction if isinstance(error, Unbounded) else None
    return None
