"""The exact solution on a polyhedron, or on an `argmin`. It needs no point of the frontier."""

import logging
import math

import numpy as np

from bilevel.engine.exact import directions, lexicographic
from bilevel.engine.exact.active_set import SENSITIVE
from bilevel.engine.exact.minimisers import unnested
from bilevel.engine.exact.seeker import CHEAP
from bilevel.engine.exact.statement import FAILURES, Exact, Statement, obstacle, reason_of
from bilevel.engine.exact.uniqueness import Neighbourhood
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.optimum import Optimum
from bilevel.engine.path.path import Path
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import doubt
from bilevel.lp_qp import Infeasible
from bilevel.support.arrays import Vector
from bilevel.support.errors import InputError

log = logging.getLogger(__name__)
TELLING = 0.02, 2000  # The seconds, and the most variables, for telling one minimiser from many.


class NoSolution(Exception):
    """One of the problem's two levels is unbounded below. Its text says which, and how."""

    def __init__(self, cause: str, x: Vector) -> None:
        """x minimises the levels before that one."""
        super().__init__(cause)
        self.x = x


class LevelByLevel:
    """It stands in for the `Seeker` on these domains."""

    def __init__(self, lagrangian: Lagrangian, clock: Clock, insist: bool) -> None:
        self.lagrangian, self.clock, self._insist = lagrangian, clock, insist
        self._earlier, self._base = unnested(lagrangian.domain)
        pieces = [*lagrangian.inner.pieces, *lagrangian.outer.pieces]
        self.reason = obstacle(pieces, self._base, lagrangian.size)

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        earlier, base = unnested(lagrangian.domain)
        return bool(earlier or base.constraints(lagrangian.size))

    def without_guess(self) -> Exact | None:
        if self.reason:
            return None
        self.clock.allowance = math.inf if self._insist else self.clock.work + CHEAP
        try:
            found = self._solve()
        except InputError:
            raise
        except FAILURES as error:
            if isinstance(error, Infeasible):
                self._base.nearest(np.zeros(self.lagrangian.size))  # An empty polyhedron says why.
            self.reason = reason_of(error)
            log.info("No exact solution, since %s.", self.reason)
            return None
        log.info("The levels are solved one by one, and their optimality conditions hold.")
        return found

    def along(self, path: Path, optimum: Optimum) -> None:
        """The path has no better guess to offer."""

    def _solve(self) -> Exact:
        lagrangian, statement = self.lagrangian, Statement(self._base, self.lagrangian.size, True)
        pieces = [
            *(f.pieces() for f in self._earlier),
            lagrangian.inner.pieces,
            lagrangian.outer.pieces,
        ]
        programs = [statement.program(each)[0] for each in pieces]
        try:
            solved = lexicographic.one_by_one(programs, statement.domain, self.clock)
        except lexicographic.UnboundedLevel as error:
            raise self._unbounded(error, statement) from None
        lexicographic.check_all(solved)
        inner, outer = solved[-2:]
        conditioning = max(level.least.conditioning for level in solved)
        x = outer.least.x
        found = Exact.at(
            lagrangian, statement.point(x), conditioning, self._many(inner, outer, statement)
        )
        return found._replace(
            inner_gap=found.inner_gap + doubt(inner.program, x, inner.least.duals),
            excess=found.excess + doubt(outer.program, x, outer.least.duals),
        )

    def _many(
        self, inner: lexicographic.Solved, outer: lexicographic.Solved, statement: Statement
    ) -> bool | None:
        first, x = (statement.point(level.least.x) for level in (inner, outer))
        if np.abs(first - x).max() > 100 * SENSITIVE * np.abs(x).max():
            return True
        if len(x) > TELLING[1] or statement.split:
            return None
        with self.clock.limited(TELLING[0]):
            return Neighbourhood(inner.face(), x, self.clock).has_other_points()

    def _unbounded(self, error: lexicographic.UnboundedLevel, statement: Statement) -> Exception:
        direction, names = statement.point(error.direction), self._base.names
        if (index := error.index - len(self._earlier)) < 0:
            subject = f"function {error.index + 1} of argmin"
            return InputError(directions.unbounded(subject, direction, names))
        subject = ["The inner function", "On the inner minimisers, the outer function"][index]
        x = self.lagrangian.start if error.before is None else statement.point(error.before)
        return NoSolution(directions.unbounded(subject, direction, names), x)
