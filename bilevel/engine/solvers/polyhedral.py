"""Under linear constraints, the field's solvers take the whole of a program at once."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from bilevel.engine.linear_algebra.failures import NUMERICAL, log_failure, may_break_down
from bilevel.engine.linear_algebra.hessian import ENTRIES
from bilevel.engine.proof.exactness import Minimiser
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.proof.terms import program_of, terms_of
from bilevel.engine.solvers import conic
from bilevel.engine.solvers.base import Guess, Solver
from bilevel.engine.solvers.lifting import Lifted, liftable
from bilevel.lp_qp import Answer, Unbounded
from bilevel.model.duality import Interval
from bilevel.support.arrays import Vector
from bilevel.support.thresholds import SPARSE_RESIDUAL

NEWTON_STEPS = 4  # From Clarabel's answer, two are usually enough.
SETTLED = 1e-9  # After a step that changes no margin by more, Newton's method is at rounding.


def proposal(program: Program, near: Vector | None) -> Minimiser:
    """Its conditioning is finite only if it solves the active rows' equations, at a clear rank."""
    if not (curved := [term for term in program.terms if not liftable(term)]):
        lifted = Lifted(program)
        return _of(lifted, lifted.solve(near))
    rough = found = Minimiser(*conic.solve(program), math.inf, SPARSE_RESIDUAL)
    if all(term.atom.differentiable for term in curved):
        with may_break_down("Newton's method"):
            for _ in range(NEWTON_STEPS):
                before, found = found, _newton_step(program, found.x)
                # The minimisers may be many, but they share the smooth terms' arguments.
                if all(np.abs(t.A @ (found.x - before.x)).max() <= SETTLED for t in curved):
                    return found
    return rough


def polished(program: Program, guess: Minimiser) -> Minimiser:
    """The minimiser that is nearest to a guess whose active rows are right."""
    if not all(map(liftable, program.terms)):
        return guess._replace(conditioning=math.inf)
    lifted = Lifted(program)
    return _of(lifted, lifted.polish(guess.x, guess.duals))


def _of(lifted: Lifted, answer: Answer) -> Minimiser:
    duals = lifted.duals(answer.x, answer.multipliers)
    return Minimiser(answer.x[: lifted.size], duals, answer.conditioning, SPARSE_RESIDUAL)


def _newton_step(program: Program, x: Vector) -> Minimiser:
    """A smooth term becomes its tangent at z, plus the squares of √curvature·(change of z)."""
    terms, slope, models = list(program.terms), program.slope, {}
    for i, term in enumerate(terms):
        if not liftable(term):
            z = term.image(x)
            u, root = models[i] = term.atom.slope(z), np.sqrt(np.asarray(term.atom.curvature(z)))
            A, slope = sparse.diags_array(root) @ term.A, slope + term.weight * u @ term.A
            terms[i] = Term(Interval(), A, A @ x, term.weight)
    found = proposal(Program(terms, slope), x)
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
        x, duals, *_ = proposal(whole.under(self._domain), warm.x)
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
    except Unbounded as error:
        return error.direction
    except NUMERICAL as error:
        log_failure("The search for a direction of descent", error)
    return None
