"""When the exact solution is sought, from which guesses, and for how long.

Quadratic levels on the whole space need no guess. Otherwise the guesses are the minimiser of η
that brackets η*, and the minimiser of φ + λη for the largest λ so far. If those are too poor, both
are solved again more tightly, and with a larger λ.
"""

import logging
import math

import numpy as np

from bilevel.engine.exact.from_guesses import Guesses, TwoLevels
from bilevel.engine.exact.statement import (
    FAILURES,
    NO_CLEAR_RANK,
    Exact,
    TooCostly,
    obstacle,
    reason_of,
)
from bilevel.engine.linear_algebra.saddle_point import factoring_cost
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.optimum import Optimum
from bilevel.engine.path.path import Path
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers import Guess
from bilevel.model.domains.base import NO_BOUND
from bilevel.support.arrays import Vector

log = logging.getLogger(__name__)

# What counts as cheap: so many seconds of work on a middling problem, or if that spares the whole
# search. Otherwise it is as much again as the search took.
CHEAP, TINY_SHARE = 4.0, 0.1  # A tiny problem gets this share, and so is given up soon.
MIDDLING = 5e5, 1e4  # At most so many entries in a matrix, and variables.
PER_ENTRY, PER_VARIABLE = 3e-8, 1e-5  # About the seconds to write out, scale and check the data.
SYSTEMS = 3  # That a level usually has to factor.
ROUNDS = 3  # Of guesses. Each after the first has so many times the λ, and is solved to this share.
STRIDE, TIGHT = 100, 1e-9
# Before the last round the active-set method gets so many seconds and this share of the work so
# far, since a better guess may cost less than many steps from a poor one.
PATIENCE, PATIENCE_SHARE = 0.1, 0.5
REACHES_ZERO = 1e-5  # η may reach 0 if it has fallen to this share of its value at the start.


class Seeker:
    """Its attempts return the exact solution, or nothing. Then `reason` says why.

    Unless it is to `insist`, it tries only what is cheap.
    """

    def __init__(self, lagrangian: Lagrangian, clock: Clock, insist: bool) -> None:
        self.lagrangian, self.clock, self._insist = lagrangian, clock, insist
        self._pieces = [*lagrangian.inner.pieces, *lagrangian.outer.pieces]
        self.reason = obstacle(self._pieces, lagrangian.domain, lagrangian.size)
        self._final = bool(self.reason)  # Whether no other guess could help.
        self._levels, size = TwoLevels(lagrangian, clock), lagrangian.size
        entries = [piece.A.entry_count for piece in self._pieces if piece.A is not None]
        self._middling = max(entries, default=0) <= MIDDLING[0] and size <= MIDDLING[1]
        self._setup = PER_ENTRY * sum(entries) + PER_VARIABLE * size

    def without_guess(self) -> Exact | None:
        lagrangian, size = self.lagrangian, self.lagrangian.size
        costly = self._setup > CHEAP / 4 and not self._insist
        if self._final or costly or not all(piece.atom.quadratic for piece in self._pieces):
            return None
        assert lagrangian.outline is not None
        lower, upper, coupling, _ = lagrangian.outline.within(NO_BOUND)
        if coupling or np.isfinite([lower, upper]).any():
            return None
        self._allow(CHEAP)
        wide = sum(piece.rows(size) for piece in lagrangian.inner.pieces) < size
        origin = Guess(np.zeros(size))
        return self._attempt(Guesses(origin, origin, 0.0), [True, False] if wide else [False], 0.0)

    def along(self, path: Path, optimum: Optimum) -> Exact | None:
        """With guesses from the path, which is followed further if need be."""
        clock, (lower, upper) = self.clock, optimum.bracket
        multiplier = max(path.found, default=path.first_multiplier)
        attained = all(piece.atom.attained for piece in self.lagrangian.inner.pieces)
        low = attained and lower <= 0 <= upper <= REACHES_ZERO * optimum.at_start
        zero = [True, False] if low else [False]
        thorough = self._middling or self._insist
        points = [path.found.get(multiplier, optimum).x, *([] if low else [optimum.x])]
        if self._final:
            return None
        if not (thorough or self._promising(points)):
            self.reason = str(TooCostly())
            return None
        cheap = CHEAP * max(clock.smallness, TINY_SHARE)
        self._allow(cheap if self._middling else clock.work + self._setup)
        rounds = ROUNDS if thorough else 1
        for count in range(1, rounds + 1):
            outer = path.race.solved.get(multiplier, Guess(optimum.x))
            guesses = Guesses(Guess(optimum.x, optimum.duals), outer, multiplier)
            patience = PATIENCE + PATIENCE_SHARE * clock.work if count < ROUNDS else math.inf
            found = self._attempt(guesses, zero, patience if thorough else 0.0)
            if not (thorough or self._final):
                self.reason = str(TooCostly())
            if found or self._final or count == rounds or clock.left <= 0:
                return found
            multiplier *= STRIDE
            with clock.limited(min(clock.left / 3, PATIENCE + 3 * clock.work)):
                path.solve(multiplier, lambda best: TIGHT * abs(best.outer))
            with clock.limited(min(clock.left / 3, PATIENCE + clock.work)):
                optimum.tighten(lambda best: TIGHT**1.5 * abs(optimum.at_start - best.inner))
        return None

    def _promising(self, guesses: list[Vector]) -> bool:
        """Whether a large problem is likely to be cheap: few entries of x are not 0, and no
        Newton's method is needed."""
        size = self.lagrangian.size
        rows = sum(piece.rows(size) for piece in self._pieces if piece.A is not None)
        factoring = sum(factoring_cost(rows, int(np.count_nonzero(x))) for x in guesses)
        plain = all(piece.atom.quadratic or piece.atom.kinks for piece in self._pieces)
        plain &= not any(map(self._levels.on_ball, guesses))
        return plain and self._setup + SYSTEMS * factoring < self.clock.work

    def _allow(self, seconds: float) -> None:
        self.clock.allowance = math.inf if self._insist else self.clock.work + seconds
        self.clock.tick(self._setup)

    def _attempt(self, guesses: Guesses, zero: list[bool], patience: float) -> Exact | None:
        """Each of `zero` says whether to take it that η reaches 0."""
        balls = [True, False] if self._levels.on_ball(guesses.inner.x) else [False]
        for at_zero, ball in ((z, b) for z in zero for b in ([False] if z else balls)):
            try:
                found = self._levels.solve(guesses, at_zero, ball, patience)
            except FAILURES as error:
                self.reason = reason_of(error)
                log.info("No exact solution yet, since %s.", self.reason)
                self._final = self.reason == NO_CLEAR_RANK or isinstance(error, TooCostly)
                if self._final and not ball:
                    break
            else:
                log.info("The exact solution is found, and its optimality conditions hold.")
                return found
        return None
