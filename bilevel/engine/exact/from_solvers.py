"""Each level of the exact solution, from a sparse solver that takes its whole program at once.

This needs no point of the frontier. It is the only way under general linear constraints, and the
quick one where the matrices are sparse.
"""

import math

import numpy as np

from bilevel.engine.exact.active_set import NoClearRank
from bilevel.engine.exact.sequential_qp import minimiser
from bilevel.engine.exact.system import TooCostly
from bilevel.engine.linear_algebra.failures import log_failure, may_break_down
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.exactness import Minimiser, Stage, require_optimal
from bilevel.engine.proof.optimality import Program, Term, violation
from bilevel.engine.proof.statement import NotExact
from bilevel.engine.solvers import krylov
from bilevel.engine.solvers.polyhedral import polished, proposal
from bilevel.model.duality import Sphere
from bilevel.support.arrays import EPSILON, Vector, norm
from bilevel.support.thresholds import SENSITIVE, SPARSE_RESIDUAL

FEW_VARIABLES = 200  # With no more, a dense factorisation is as quick as any sparse method.
DIVERGED = 1e6  # A solver may have diverged if its point is so many times longer than the last.
INSIDE = 1 - 1e-6  # A solver's point within this share of a ball's radius is not held by the ball.


class FromSolvers:
    telling_work = 0.02

    def __init__(self, clock: Clock, may_factor: bool = True, lsqr_work: float = 0.0) -> None:
        """Unless it `may_factor`, it has only LSQR. A slow solve of that gets `lsqr_work`."""
        self._clock, self._may_factor, self._lsqr_work = clock, may_factor, lsqr_work
        self._fitted: Minimiser | None = None  # The first level's minimiser, if LSQR found it.

    def guess(self, index: int, program: Program, before: Stage | None) -> Minimiser:
        with may_break_down("LSQR"):
            if (found := self._by_lsqr(program, before)) and _is_right(program, found):
                self._fitted = found if before is None else None
                return found
        if not self._may_factor:
            raise TooCostly
        return self._by_factoring(program, before)

    def _by_lsqr(self, program: Program, before: Stage | None) -> Minimiser | None:
        work = self._lsqr_work
        if before is None:
            large = len(program.slope) > FEW_VARIABLES
            return krylov.fit(program, work) if large and krylov.is_fit(program) else None
        face = before.constraints
        level = program._replace(terms=program.terms[: len(program.terms) - len(face)])
        if before.least is self._fitted and krylov.is_distance(level):
            return krylov.nearest(level, face, before.least, work)
        return None

    def _by_factoring(self, program: Program, before: Stage | None) -> Minimiser:
        """A ball is left out if the answer then lies in it, since the rest may need no cone."""
        near = before.least.x if before else None
        radii = {term: term.atom.radius for term in program.terms if isinstance(term.atom, Sphere)}

        def inside(x: Vector) -> list[Term]:
            return [ball for ball, radius in radii.items() if norm(ball.image(x)) < INSIDE * radius]

        if radii:
            rest = program._replace(terms=[term for term in program.terms if term not in radii])
            with may_break_down("The level without its ball"):
                found = proposal(rest, near)
                if len(inside(found.x)) == len(radii):
                    duals = dict(zip(rest.terms, found.duals, strict=True))
                    return found._replace(duals=[duals.get(t, 0 * t.b) for t in program.terms])
        found = proposal(program, near)
        idle, pairs = inside(found.x), zip(program.terms, found.duals, strict=True)
        return found._replace(duals=[0 * u if term in idle else u for term, u in pairs])

    def finished(self, program: Program, guess: Minimiser, before: Stage | None) -> Minimiser:
        """Unless it passes the check as it is, the dense active-set method takes over."""
        if _is_right(program, guess):
            return guess
        anchor = before.least.x if before else None
        # A solver that has diverged leaves huge entries or multipliers, which would stay.
        cold = Minimiser(0 * guess.x if anchor is None else anchor, [0 * u for u in guess.duals])
        diverged = np.abs(guess.x).max() > DIVERGED * np.abs(cold.x).max() > 0
        first, second = (cold, guess) if diverged else (guess, cold)
        try:
            return self._by_active_set(program, first, anchor)
        except (NoClearRank, TooCostly):
            raise
        except NotExact as error:
            log_failure("The active-set method", error)
            return self._by_active_set(program, second, anchor)

    def _by_active_set(
        self, program: Program, guess: Minimiser, anchor: Vector | None
    ) -> Minimiser:
        found = minimiser(program, guess, anchor, self._clock, self._clock.left)
        found = found._replace(residual=SPARSE_RESIDUAL)
        require_optimal(program, found)
        return found

    def again(self, program: Program, guess: Minimiser, before: Stage | None) -> Minimiser:
        if not self._may_factor:
            raise TooCostly
        near = polished(program, guess)
        # Where minimisers are many, polishing may drift along them. The active-set method does not.
        if norm(near.x - guess.x) > norm(guess.x):
            near = guess._replace(conditioning=math.inf)
        return self.finished(program, near, before)


def _is_right(program: Program, guess: Minimiser) -> bool:
    """Whether it is well determined, and meets the optimality conditions."""
    determined = guess.conditioning * EPSILON <= SENSITIVE
    return determined and not violation(program, guess.x, guess.duals, guess.residual)
