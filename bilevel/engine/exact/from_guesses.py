"""Both levels of the exact solution by the active-set method, from points of the frontier.

The guess at η's level is the minimiser that brackets η*. If η can reach 0, its dual point is 0, and
nothing has to be solved. A minimiser of φ + λη is the guess at φ's level. Its inner dual point is
about u + y/λ, where u is η's own, and y are the multipliers of the face.
"""

import math
from typing import NamedTuple

import numpy as np

from bilevel.engine.exact.sequential_qp import minimiser
from bilevel.engine.linear_algebra.saddle_point import factoring_cost
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.exactness import Minimiser, Stage
from bilevel.engine.proof.function_bounds import Duals, Level
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.proof.statement import Statement
from bilevel.engine.solvers import Guess
from bilevel.model.duality import Interval
from bilevel.support.arrays import Vector


class Guesses(NamedTuple):
    inner: Guess  # At a minimiser of η.
    outer: Guess  # At the minimiser of φ + λη, for this λ:
    multiplier: float


class Assumption(NamedTuple):
    """What one attempt takes to be true of η's minimisers. The check fails if it is not."""

    at_zero: bool  # η is 0 there.
    held_by_ball: bool  # The ball has a multiplier.


class BothLevels(Statement):
    def __init__(self, lagrangian: Lagrangian, ball: bool) -> None:
        super().__init__(lagrangian.domain, lagrangian.size, ball)
        self.lagrangian, self.ball = lagrangian, ball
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


class FromGuesses:
    telling_work = math.inf

    def __init__(
        self,
        statement: BothLevels,
        guesses: Guesses,
        assumption: Assumption,
        clock: Clock,
        step_work: float,
    ) -> None:
        """Single steps of the active-set method are given up after the work `step_work`."""
        self._statement, self._guesses, self._at_zero = statement, guesses, assumption.at_zero
        self._clock, self._step_work = clock, step_work
        self._idle_ball = statement.ball and not assumption.held_by_ball

    def guess(self, index: int, program: Program, before: Stage | None) -> Minimiser | None:
        statement, guesses = self._statement, self._guesses
        x = statement.variables(guesses.outer.x)
        if before is None:
            if self._at_zero:
                return Minimiser(x, [0 * term.b for term in program.terms], located=False)
            x = statement.variables(guesses.inner.x)
            duals = statement.duals(statement.lagrangian.inner, x, guesses.inner.duals)
            duals += _unknown(statement.constraints)
            return _guess(program, x, duals, statement.coupled and not self._idle_ball)
        cheap = before.least.located and factoring_cost(*before.equations.shape) <= self._clock.left
        if cheap and before.has_one_minimiser:
            return None
        return _guess(program, x, self._outer_duals(x, before), statement.coupled)

    def finished(self, program: Program, guess: Minimiser, before: Stage | None) -> Minimiser:
        """η's level leaves out a ball with no multiplier, and its point may then lie outside it."""
        if not guess.located:
            return guess
        if before is None and self._idle_ball:
            (*used, ball), duals = program.terms, guess.duals[:-1]
            rest, guess = program._replace(terms=used), guess._replace(duals=duals)
            least = minimiser(rest, guess, None, self._clock, self._step_work)
            return least._replace(duals=[*least.duals, 0 * ball.b])
        anchor = before.least.x if before and before.least.located else None
        return minimiser(program, guess, anchor, self._clock, self._step_work)

    again = finished

    def _outer_duals(self, x: Vector, inner: Stage) -> list[Vector]:
        """A guess at those of φ, and at the multipliers y."""
        statement, guesses = self._statement, self._guesses
        lagrangian, known = statement.lagrangian, guesses.outer.duals or []
        outers = len(lagrangian.outer.general)
        duals = statement.duals(lagrangian.outer, x, known[:outers])
        nearby = statement.duals(lagrangian.inner, x, known[outers:])
        for term, u, limit in zip(statement.inner.terms, nearby, inner.least.duals, strict=False):
            y = guesses.multiplier * term.weight * (u - limit)
            rows = term.atom.face(term.image(x), limit, 0 * limit).M
            duals.append(y if rows is None else rows @ y)
        return duals + _unknown(inner.constraints[len(nearby) :])


def _guess(program: Program, x: Vector, duals: list[Vector], coupled: bool) -> Minimiser:
    """If the last term couples all of x, its multiplier is what balances the others along x."""
    if coupled:
        balance = float(program.slope @ x)
        for term, u in zip(program.terms[:-1], duals, strict=False):
            if isinstance(term.atom, Interval):
                u = np.where(np.isnan(u), term.atom.slope(term.image(x)), u)
            balance += term.weight * float(np.nan_to_num(u) @ (term.A @ x))
        normal = program.terms[-1].A @ x
        duals = [*duals[:-1], normal * (-balance / (normal @ normal))]
    return Minimiser(x, duals)


def _unknown(terms: list[Term]) -> list[Vector]:
    return [np.full(len(term.b), math.nan) for term in terms]
