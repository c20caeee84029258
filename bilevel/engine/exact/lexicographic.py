"""Any number of levels, one after another.

1. Minimise the first level on the domain. A `Source` guesses the point and its dual point, and
   then finishes them to rounding.
2. Replace the constraints by the face of that dual point, which describes all minimisers.
3. Go on to the next level. `proof/exactness.py` checks all of them at the last point.

The face of a smooth term is Ax = A·anchor, where the *anchor* is the minimiser of step 1. Any
minimiser will do, but the face inherits its rounding. So if a later level leads to a point with far
smaller terms, the earlier levels are solved again from there, and that level after them.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from bilevel.engine.exact.uniqueness import Neighbourhood
from bilevel.engine.linear_algebra.failures import NUMERICAL, log_failure
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.exactness import Exact, Minimiser, Stage, proved
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import Program, violation
from bilevel.engine.proof.statement import NotExact, Statement
from bilevel.lp_qp import Unbounded
from bilevel.support.arrays import EPSILON, Vector
from bilevel.support.thresholds import DISTINCT, NO_TIE

FAR_ANCHOR = 100  # An anchor is replaced if it makes the terms of a row so many times larger.
NEW_ANCHORS = 3  # At most so often. Each gains up to 13 digits.
PER_VARIABLE = 1e-5  # About the seconds to write out, scale and check its data.
NOISE = 1e-10  # Under this share of the old anchor, an entry of the new one starts at 0.
ROUNDING = 20 * EPSILON  # A new anchor whose residuals are under this share is taken as it is.


class Source(Protocol):
    """Where the guess at each level comes from."""

    telling_work: float  # The seconds of work for telling one minimiser of η from many.

    def guess(self, index: int, program: Program, before: Stage | None) -> Minimiser | None:
        """None if the level before has only one minimiser, so that this one plays no part."""

    def finished(self, program: Program, guess: Minimiser, before: Stage | None) -> Minimiser:
        """A minimiser to rounding, from its own guess."""

    def again(self, program: Program, guess: Minimiser, before: Stage | None) -> Minimiser:
        """The minimiser near another point, from a dual point that is already optimal."""


class UnboundedLevel(Exception):
    """The level of this index falls for ever along the direction."""

    def __init__(self, index: int, direction: Vector) -> None:
        super().__init__(index, direction)
        self.index, self.direction = index, direction


class Lexicographic:
    """After a failure, `stages` has the solved levels, and `guess` is the last one made."""

    def __init__(
        self, statement: Statement, source: Source, clock: Clock, margin: float = NO_TIE
    ) -> None:
        self.statement, self._source, self._clock, self._margin = statement, source, clock, margin
        self.stages: list[Stage] = []
        self.guess: Minimiser | None = None
        self.guessed = 0  # The index of its level.

    def proved(self, lagrangian: Lagrangian, count: int) -> Exact:
        """After `solve` for so many levels, of which the last two are η and φ."""
        last, inner = self.stages[-1], self.stages[count - 2]
        found = proved(lagrangian, self.statement, inner, last)
        return found._replace(many=last is not inner and self._many(inner, last.least.x))

    def solve(self, levels: Sequence[Program]) -> Stage:
        """Steps 1 to 3, but for the check."""
        stages, anchors_left = self.stages, NEW_ANCHORS
        while (index := len(stages)) < len(levels):
            before = stages[-1] if stages else None
            program = levels[index].under((before or self.statement).constraints)
            try:
                guess = self._source.guess(index, program, before)
            except Unbounded as error:
                raise UnboundedLevel(index, self.statement.point(error.direction)) from None
            if guess is None:
                break
            self.guess, self.guessed = guess, index
            try:
                least = self._source.finished(program, guess, before)
            except NotExact:  # The face's equations may conflict by the rounding of their anchor.
                if not (anchors_left and self._anchor_at(guess.x)):
                    raise
                anchors_left -= 1
                continue
            if anchors_left and self._anchor_at(least.x):
                anchors_left -= 1
            else:
                stages.append(Stage(levels[index], before or self.statement, least, self._margin))
        return stages[-1]

    def _anchor_at(self, x: Vector) -> bool:
        """Solve the stages so far again from x, if an anchor is far. True if that was done."""
        if not any(_has_far_anchor(stage, x) for stage in self.stages):
            return False
        largest = max(np.abs(stage.least.x).max() for stage in self.stages)
        x, anchored = np.where(np.abs(x) > NOISE * largest, x, 0.0), list[Stage]()
        try:
            for stage in self.stages:
                before = anchored[-1] if anchored else None
                least = stage.least
                if least.located:
                    program = stage.level.under((before or self.statement).constraints)
                    least = least._replace(x=x)
                    if violation(program, x, least.duals, ROUNDING):
                        least = self._source.again(program, least, before)
                        x = least.x
                anchored.append(Stage(stage.level, before or self.statement, least, self._margin))
        except (NotExact, *NUMERICAL) as error:
            log_failure("The search for a nearer anchor", error)
            return False
        self.stages[:] = anchored
        return True

    def _many(self, inner: Stage, variables: Vector) -> bool | None:
        """Whether η has other minimisers than the solution, if that can be told in time."""
        statement, x = self.statement, self.statement.point(variables)
        if statement.split and not statement.on_ball(x, 1 - DISTINCT):
            return None  # Inside the ℓ1 ball, many pairs of parts stand for one x.
        own = inner.least.x
        if inner.least.located and not statement.on_ball(statement.point(own), 1.0):
            size = max(np.abs(own).max(), np.abs(variables).max())
            if np.abs(statement.point(own) - x).max() > DISTINCT * size and x.any():
                return True
        if PER_VARIABLE * len(x) > self._source.telling_work:
            return None
        with self._clock.limited(self._source.telling_work):
            return Neighbourhood(inner.constraints, variables, self._clock).has_other_points()


def _has_far_anchor(stage: Stage, x: Vector) -> bool:
    excess = np.abs(stage.least.x) - FAR_ANCHOR * np.abs(x)
    return any((stage.level.terms[i].sizes @ excess > 0).any() for i in stage.anchored)
