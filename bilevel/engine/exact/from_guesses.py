"""From guesses at the two levels to the exact solution.

1. Minimise η, which gives an optimal dual point u. If η can reach 0, that point is 0.
2. Describe the set of all minimisers from u: each term of η and of the domain gives a constraint.
3. Minimise φ under those constraints, unless they leave only one point.
4. Have both levels' optimality conditions checked at the result.

A minimiser of φ + λη is the guess for step 3. Its inner dual point is about u + y/λ, where y are
the multipliers of the constraints.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from bilevel.engine.exact.sequential_qp import Minimiser, minimiser
from bilevel.engine.exact.statement import NEAR_TIE, Exact, NotExact, Statement, check
from bilevel.engine.exact.uniqueness import Neighbourhood
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.function_bounds import Duals, Level
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import RESIDUAL, Program, Term, faces, violation
from bilevel.engine.solvers import Guess
from bilevel.model.duality import Interval
from bilevel.support.arrays import Vector

ON_BALL = 0.99  # A guess at this share of the radius may be held back by the ball.


class Guesses(NamedTuple):
    inner: Guess  # At a minimiser of η.
    outer: Guess  # At the minimiser of φ + λη, for this λ:
    multiplier: float


class _BothLevels(Statement):
    def __init__(self, lagrangian: Lagrangian, ball: bool) -> None:
        super().__init__(lagrangian.domain, lagrangian.size, ball)
        self._levels = {
            level: self.program(level.pieces) for level in (lagrangian.inner, lagrangian.outer)
        }
        self.inner, self.outer = (program for program, _ in self._levels.values())

    def duals(self, level: Level, variables: Vector, known: Duals | None) -> list[Vector]:
        """For the terms of a level, from those of its general pieces. NaN stands for unknown."""
        program, pieces = self._levels[level]
        given, duals = dict(zip(level.general, known or [], strict=False)), []
        for piece, term in zip(pieces, program.terms, strict=True):
            u = given.get(piece) if term.atom is piece.atom else None
            if u is None and term.atom.differentiable:
                u = term.atom.slope(term.image(variables))
            duals.append(np.full(len(term.b), math.nan) if u is None else u)
        return duals


class TwoLevels:
    def __init__(self, lagrangian: Lagrangian, clock: Clock) -> None:
        self.lagrangian, self.clock = lagrangian, clock
        self._statement = cache(partial(_BothLevels, lagrangian))

    def on_ball(self, x: Vector, share: float = ON_BALL) -> bool:
        assert self.lagrangian.outline is not None
        _, _, coupling, radius = self.lagrangian.outline
        order = {"l1": 1, "l2": 2}.get(coupling or "")
        return order is not None and bool(np.linalg.norm(x, order) >= share * radius)

    def solve(self, guesses: Guesses, zero: bool, ball: bool, patience: float) -> Exact:
        """On the assumptions that η reaches `zero`, and that the `ball` holds it back, or not."""
        limited, domain = ball or self.on_ball(guesses.outer.x), self.lagrangian.domain
        x, conditioning, many = self._solve(guesses, zero, ball, limited, patience)
        # The guess may have been wrong about whether the ball holds φ back.
        if limited != self.on_ball(x, 1 + (-RESIDUAL if limited else RESIDUAL)):
            guesses = guesses._replace(outer=Guess(domain.feasible(x)))
            x, conditioning, many = self._solve(guesses, zero, False, not limited, patience)
        return self._bounded(x, conditioning, many)

    def _solve(
        self, guesses: Guesses, zero: bool, ball: bool, limited: bool, patience: float
    ) -> tuple[Vector, float, bool | None]:
        """The point, its conditioning, and whether η has other minimisers.

        Only if it is `limited` is the ball a constraint at all.
        """
        clock, statement = self.clock, self._statement(limited)
        first, x = statement.inner.under(statement.domain), statement.variables(guesses.outer.x)
        if zero:
            least = Minimiser(x, [np.zeros(len(term.b)) for term in first.terms])
        else:
            least = self._least_inner(statement, guesses.inner, limited and not ball, patience)
        face = faces(first, least.x, least.duals)
        if not zero and Neighbourhood(face, least.x, clock).fixed_by_equations():
            check(first, least.x, least.duals)
            return statement.point(least.x), least.conditioning, False
        second = statement.outer.under(face)
        duals = self._outer_duals(statement, x, guesses, least, face)
        guess, anchor = _guess(second, x, duals, statement.coupled), None if zero else least.x
        best = minimiser(second, guess, anchor, clock, patience)
        # A row whose tie was unclear is free to move, and this fails if φ has moved it.
        if violation(first, best.x, least.duals):
            raise NotExact(NEAR_TIE)
        face = faces(first, best.x, least.duals)
        check(statement.outer.under(face), best.x, best.duals)
        many = Neighbourhood(face, best.x, clock).has_other_points()
        return statement.point(best.x), max(least.conditioning, best.conditioning), many

    def _least_inner(
        self, statement: _BothLevels, guess: Guess, idle_ball: bool, patience: float
    ) -> Minimiser:
        """Step 1. A ball with no multiplier is left out, and the point may then lie outside it."""
        x, domain = statement.variables(guess.x), statement.domain
        used, idle = (domain[:-1], domain[-1:]) if idle_ball else (domain, [])
        program = statement.inner.under(used)
        duals = statement.duals(self.lagrangian.inner, x, guess.duals) + _unknown(used)
        start = _guess(program, x, duals, statement.coupled and not idle_ball)
        least = minimiser(program, start, None, self.clock, patience)
        return least._replace(duals=least.duals + [0 * term.b for term in idle])

    def _outer_duals(
        self,
        statement: _BothLevels,
        x: Vector,
        guesses: Guesses,
        least: Minimiser,
        face: list[Term],
    ) -> list[Vector]:
        """A guess at those of φ, and at the multipliers y."""
        lagrangian, known = self.lagrangian, guesses.outer.duals or []
        outers = len(lagrangian.outer.general)
        duals = statement.duals(lagrangian.outer, x, known[:outers])
        nearby = statement.duals(lagrangian.inner, x, known[outers:])
        for term, u, limit in zip(statement.inner.terms, nearby, least.duals, strict=False):
            y = guesses.multiplier * term.weight * (u - limit)
            rows = term.atom.face(term.image(x), limit, 0 * limit).M
            duals.append(y if rows is None else rows @ y)
        return duals + _unknown(face[len(nearby) :])

    def _bounded(self, x: Vector, conditioning: float, many: bool | None) -> Exact:
        lagrangian = self.lagrangian
        if not np.abs(lagrangian.domain.feasible(x) - x).max() <= RESIDUAL * np.abs(x).max():
            raise NotExact("the multiplier of the ball was not found")
        # A projection on a simplex or an ℓ1 ball would put rounding in place of the zeros.
        x = np.where(x != 0, lagrangian.domain.feasible(x), 0.0)
        return Exact.at(lagrangian, x, conditioning, many)


def _guess(program: Program, x: Vector, duals: list[Vector], coupled: bool) -> Minimiser:
    """If the last term couples all of x, its multiplier is what balances the others along x."""
    if coupled:
        force = float(program.slope @ x)
        for term, u in zip(program.terms[:-1], duals, strict=False):
            if isinstance(term.atom, Interval):
                u = np.where(np.isnan(u), term.atom.slope(term.image(x)), u)
            force += term.weight * float(np.nan_to_num(u) @ (term.A @ x))
        normal = program.terms[-1].A @ x
        duals = [*duals[:-1], normal * (-force / (normal @ normal))]
    return Minimiser(x, duals)


def _unknown(terms: list[Term]) -> list[Vector]:
    return [np.full(len(term.b), math.nan) for term in terms]
