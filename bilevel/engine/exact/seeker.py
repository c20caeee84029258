"""When the exact solution is sought, from which source, and for how long.

The choice follows the problem's structure:

    general linear constraints, or an argmin    sparse solvers, at once
    sparse least squares                        LSQR, at once
    the same with bounds that bind              sparse solvers, at once if their factors stay small
    dense quadratics on the whole space         the active-set method, at once
    all else                                    the active-set method, from points of the frontier

If those points are too poor, they are computed again more tightly, and with a larger λ. A sparse
problem with kinks goes to the sparse solvers only if the search fails, or the active-set method
would take long: the search is often far quicker than they are.
"""

import logging
import math
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bilevel.engine.exact import directions
from bilevel.engine.exact.active_set import NoClearRank
from bilevel.engine.exact.from_guesses import Assumption, BothLevels, FromGuesses, Guesses
from bilevel.engine.exact.from_solvers import FEW_VARIABLES, FromSolvers
from bilevel.engine.exact.lexicographic import PER_VARIABLE, Lexicographic, UnboundedLevel
from bilevel.engine.exact.minimisers import unnested
from bilevel.engine.exact.system import TooCostly
from bilevel.engine.linear_algebra.failures import NUMERICAL
from bilevel.engine.linear_algebra.hessian import stays_sparse
from bilevel.engine.linear_algebra.saddle_point import factoring_cost
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.optimum import Optimum
from bilevel.engine.path.path import Path
from bilevel.engine.proof.exactness import Exact, least_value
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import Program
from bilevel.engine.proof.statement import NotExact, Statement, Unstated, obstacle
from bilevel.engine.solvers import Guess
from bilevel.engine.solvers.lifting import liftable
from bilevel.lp_qp import Exhausted, Infeasible, Unsolved, budget
from bilevel.lp_qp.fill import solving_seconds
from bilevel.model.domains.base import NO_BOUND
from bilevel.support.arrays import Vector
from bilevel.support.errors import InputError
from bilevel.support.thresholds import DENSE_RESIDUAL

log = logging.getLogger(__name__)

# What counts as cheap: so many seconds of work on a middling problem, or if that spares the whole
# search. Otherwise it is as much again as the search took.
CHEAP, TINY_SHARE = 4.0, 0.1  # A tiny problem gets this share, and so is given up soon.
MIDDLING_ENTRIES, MIDDLING_VARIABLES = 5e5, 1e4  # At most so many in a matrix, and in x.
# Sparse solvers that would need up to so many seconds take over from a search that has not met the
# tolerances in the first share of that time. A slow solve by LSQR may take the second.
AFFORDABLE, SEARCH_SHARE, LSQR_SHARE = 600, 1 / 4, 1 / 20
PER_ENTRY = 3e-8  # About the seconds to write out, scale and check it.
SYSTEMS = 3  # That a level usually has to factor.
ROUNDS = 3  # Of guesses. Each after the first has so many times the λ, and is solved to this share.
STRIDE, TIGHT = 100, 1e-9
# Before the last round, single steps of the active-set method get so many seconds and this share of
# the work so far, since a better guess may cost less than many steps from a poor one.
STEP_WORK, STEP_SHARE = 0.1, 0.5
REACHES_ZERO = 1e-5  # η may reach 0 if it has fallen to this share of its value at the origin.
ON_BALL = 0.99  # A guess at this share of the radius may be held back by the ball.


class NoSolution(Exception):
    """One of the problem's two levels is unbounded below. Its text says which, and how."""

    def __init__(self, cause: str, x: Vector) -> None:
        """x minimises the levels before that one."""
        super().__init__(cause)
        self.x = x


class Remains(NamedTuple):
    """A solver's minimiser of η, then perhaps its point for φ, and a lower bound on η*."""

    points: list[Vector]
    least_inner: float


class Seeker:
    """Its attempts return the exact solution, or nothing. Then `reason` says why.

    Unless it is to `insist`, it tries only what is cheap.
    """

    def __init__(self, lagrangian: Lagrangian, clock: Clock, insist: bool) -> None:
        self.lagrangian, self.clock, self._insist = lagrangian, clock, insist
        self._earlier, self._base = unnested(lagrangian.domain)
        self._pieces, size = [*lagrangian.inner.pieces, *lagrangian.outer.pieces], lagrangian.size
        self.reason = obstacle(self._pieces, self._base, size)
        self._unfinished: Lexicographic | None = None  # The sparse solvers' last attempt.
        self._final = bool(self.reason)  # Whether no other guess could help.
        self._factored = False  # Whether the sparse solvers have been free to factor.
        self._both_levels = cache(partial(BothLevels, lagrangian))
        entries = [piece.A.entry_count for piece in self._pieces if piece.A is not None]
        self._entries = max(entries, default=0)
        self._quadratic = all(piece.atom.quadratic for piece in self._pieces)
        self._middling = self._entries <= MIDDLING_ENTRIES and size <= MIDDLING_VARIABLES
        self._setup = PER_ENTRY * sum(entries) + PER_VARIABLE * size

    @property
    def remains(self) -> Remains | None:
        """What the sparse solvers found, if they failed after reaching η's level."""
        levels, index = self._unfinished, len(self._earlier)
        if levels is None or levels.guess is None or levels.guessed < index:
            return None
        statement, stages = levels.statement, levels.stages[index:]
        points = [stage.least.x for stage in stages]
        if levels.guessed >= len(levels.stages):
            points.append(levels.guess.x)
        lower = -math.inf
        if stages and not statement.has_ball:
            lower = least_value(self.lagrangian, statement, stages[0])
        return Remains([statement.point(x) for x in points], lower)

    @property
    def search_work(self) -> float:
        """The seconds of work after which the search for the tolerances is to give way."""
        if self._final or self._factored or not self._quadratic:
            return math.inf
        affordable = self._sparse_seconds <= AFFORDABLE
        return SEARCH_SHARE * self._sparse_seconds if affordable else math.inf

    def without_guess(self) -> Exact | None:
        if self._final:
            return None
        if self.lagrangian.outline is None:
            self._final = True  # The path has no better guess to offer.
            return self._by_solvers(may_factor=True)
        if not self._quadratic:
            return None
        if self._is_sparse and (found := self._try_solvers(self._sparse_seconds <= CHEAP)):
            return found
        return self._free_quadratics()

    def along(self, path: Path, optimum: Optimum, certified: bool = True) -> Exact | None:
        """After a search, which may not have `certified` its point. The path may be followed on."""
        if self._final:
            return None
        if not certified and (found := self._by_factors(within=AFFORDABLE)):
            return found
        if found := self._by_path(path, optimum):
            return found
        if self.reason != str(TooCostly()):  # No other solver has better data.
            return None
        return self._by_factors(within=AFFORDABLE if self._insist else CHEAP)

    def _by_factors(self, within: float) -> Exact | None:
        """By the sparse solvers, if they are yet to factor and expect at most so many seconds."""
        if self._factored or self._sparse_seconds > within:
            return None
        return self._try_solvers(may_factor=True)

    def _by_path(self, path: Path, optimum: Optimum) -> Exact | None:
        clock, (lower, upper) = self.clock, optimum.bracket
        multiplier = max(path.found, default=path.first_multiplier)
        attained = all(piece.atom.attained for piece in self.lagrangian.inner.pieces)
        low = attained and lower <= 0 <= upper <= REACHES_ZERO * optimum.fall(0.0)
        points = [path.found.get(multiplier, optimum).x, *([] if low else [optimum.x])]
        promising, thorough = self._promising(points), self._middling or self._insist
        if self._insist and not promising and (found := self._by_factors(within=AFFORDABLE)):
            return found
        if not (thorough or promising):
            self.reason = str(TooCostly())
            return None
        cheap = CHEAP * max(clock.smallness, TINY_SHARE)
        self._allow(cheap if self._middling else clock.work + self._setup)
        rounds = ROUNDS if thorough else 1
        for count in range(1, rounds + 1):
            outer = path.race.solved.get(multiplier, Guess(optimum.x))
            guesses = Guesses(Guess(optimum.x, optimum.duals), outer, multiplier)
            step_work = STEP_WORK + STEP_SHARE * clock.work if count < ROUNDS else math.inf
            found = self._by_guesses(guesses, low, step_work if thorough else 0.0)
            if not (thorough or self._final):
                self.reason = str(TooCostly())
            if found or self._final or count == rounds or clock.left <= 0:
                return found
            multiplier *= STRIDE
            with clock.limited(min(clock.left / 3, STEP_WORK + 3 * clock.work)):
                path.solve(multiplier, lambda best: TIGHT * abs(best.outer))
            with clock.limited(min(clock.left / 3, STEP_WORK + clock.work)):
                optimum.tighten(lambda best: TIGHT**1.5 * abs(optimum.fall(best.inner)))
        return None

    def _attempt(self, solve: Callable[[], Exact]) -> Exact | Exception:
        try:
            found = solve()
        except (NotExact, *NUMERICAL) as error:
            explained = isinstance(error, NotExact | Unsolved)
            self.reason = str(error) if explained else f"a solve broke down ({error!r})"
            log.info("No exact solution yet, since %s.", self.reason)
            return error
        log.info("The exact solution is found, and its optimality conditions hold.")
        return found

    def _allow(self, seconds: float) -> None:
        self.clock.allowance = math.inf if self._insist else self.clock.work + seconds
        self.clock.tick(self._setup)

    # By sparse solvers.

    @cached_property
    def _is_sparse(self) -> bool:
        lagrangian, pieces = self.lagrangian, self._pieces
        stored = all(piece.A is None or stays_sparse(piece.A) for piece in pieces)
        plain = all(piece.atom.quadratic or piece.atom.kinks for piece in pieces)
        ball = lagrangian.outline is not None and lagrangian.outline.coupling in ("l1", "l2")
        return stored and plain and not ball and lagrangian.size > FEW_VARIABLES

    @cached_property
    def _sparse_seconds(self) -> float:
        """About what an interior-point method would need for both levels."""
        if not self._is_sparse or (self._entries > MIDDLING_ENTRIES and not self._insist):
            return math.inf
        try:
            statement = self._both_levels(False)
        except Unstated:  # A quadratic form has no root to write out.
            return math.inf
        terms = [*statement.inner.terms, *statement.outer.terms]
        if not all(liftable(term) and sparse.issparse(term.A) for term in terms):
            return math.inf
        empty = sparse.csr_array((0, self.lagrangian.size))
        return 2 * solving_seconds(sparse.vstack([empty, *(term.A for term in terms)], "csr"))

    def _try_solvers(self, may_factor: bool) -> Exact | None:
        """The path is another way, so they stop once they are well past their expected work.

        That happens if the simplex method needs many steps, or if an answer is hard to polish.
        """
        try:
            with budget.limited(math.inf if self._insist else self._sparse_seconds + CHEAP):
                return self._by_solvers(may_factor)
        except Exhausted:
            if budget.is_exhausted():  # So is that of the whole task.
                raise
            self.reason = str(TooCostly())
            log.info("No exact solution yet, since %s.", self.reason)
            return None

    def _by_solvers(self, may_factor: bool) -> Exact | None:
        """A ball is a constraint only if the solution without it does not lie inside."""
        self._factored, size = may_factor, self.lagrangian.size
        self.clock.allowance = math.inf if self._insist else self.clock.work + CHEAP
        free = Statement(self._base, size, ball=False)
        found = self._attempt(partial(self._levels_by_solvers, free, may_factor))
        if free.has_ball and (isinstance(found, Exception) or free.on_ball(found.x, ON_BALL)):
            whole = Statement(self._base, size, ball=True)
            held = self._attempt(partial(self._levels_by_solvers, whole, may_factor))
            found = held if isinstance(held, Exact) else found
        if isinstance(found, Infeasible):
            self._base.nearest(np.zeros(size))  # An empty polyhedron says why it is.
        return found if isinstance(found, Exact) else None

    def _levels_by_solvers(self, statement: Statement, may_factor: bool) -> Exact:
        lagrangian, lsqr_work = self.lagrangian, 0.0
        if lagrangian.outline:
            lsqr_work = min(LSQR_SHARE * self._sparse_seconds, self.clock.left)
        source = FromSolvers(self.clock, may_factor, lsqr_work)
        own = [lagrangian.inner.pieces, lagrangian.outer.pieces]
        pieces = [*(f.pieces() for f in self._earlier), *own]
        programs: list[Program] = [statement.program(each)[0] for each in pieces]
        self._unfinished = levels = Lexicographic(statement, source, self.clock)
        try:
            levels.solve(programs)
        except UnboundedLevel as error:
            if statement.has_ball:
                raise NotExact("a level is unbounded without the ball") from None
            raise self._unbounded(error, levels) from None
        return levels.proved(lagrangian, len(programs))

    def _unbounded(self, error: UnboundedLevel, levels: Lexicographic) -> Exception:
        direction, names = error.direction, self._base.names
        if (index := error.index - len(self._earlier)) < 0:
            subject = f"function {error.index + 1} of argmin"
            return InputError(directions.unbounded(subject, direction, names))
        subject = ["The inner function", "On the inner minimisers, the outer function"][index]
        x = levels.stages[-1].least.x if levels.stages else self.lagrangian.start
        return NoSolution(directions.unbounded(subject, direction, names), x)

    # By the active-set method.

    def _free_quadratics(self) -> Exact | None:
        """They need no guess, since no row can change its segment."""
        lagrangian, size = self.lagrangian, self.lagrangian.size
        if self._setup > CHEAP / 4 and not self._insist:
            return None
        assert lagrangian.outline is not None
        lower, upper, coupling, _ = lagrangian.outline.within(NO_BOUND)
        if coupling or np.isfinite([lower, upper]).any():
            return None
        self._allow(CHEAP)
        wide = sum(piece.rows(size) for piece in lagrangian.inner.pieces) < size
        origin = Guess(np.zeros(size))
        return self._by_guesses(Guesses(origin, origin, 0.0), wide, 0.0)

    @cached_property
    def _domain(self) -> Statement:
        return Statement(self._base, self.lagrangian.size, ball=False)

    def _promising(self, guesses: list[Vector]) -> bool:
        """Whether the active-set method is likely to be cheap: few entries of x are not 0, and no
        Newton's method is needed."""
        size = self.lagrangian.size
        rows = sum(piece.rows(size) for piece in self._pieces if piece.A is not None)
        factoring = sum(factoring_cost(rows, int(np.count_nonzero(x))) for x in guesses)
        plain = all(piece.atom.quadratic or piece.atom.kinks for piece in self._pieces)
        plain &= not any(self._domain.on_ball(x, ON_BALL) for x in guesses)
        return plain and self._setup + SYSTEMS * factoring < self.clock.work

    def _by_guesses(self, guesses: Guesses, may_reach_zero: bool, step_work: float) -> Exact | None:
        assumptions = [Assumption(at_zero=False, held_by_ball=False)]
        if self._domain.on_ball(guesses.inner.x, ON_BALL):
            assumptions.insert(0, Assumption(at_zero=False, held_by_ball=True))
        if may_reach_zero:
            assumptions.insert(0, Assumption(at_zero=True, held_by_ball=False))
        for assumption in assumptions:
            found = self._attempt(partial(self._levels_by_guesses, guesses, assumption, step_work))
            if isinstance(found, Exact):
                return found
            self._final = isinstance(found, NoClearRank | TooCostly | Unstated)
            if self._final and not assumption.held_by_ball:
                break
        return None

    def _levels_by_guesses(
        self, guesses: Guesses, assumption: Assumption, step_work: float
    ) -> Exact:
        """The ball is a constraint only if a guess is near its rim. That may turn out wrong."""

        def solved(ball: bool) -> Lexicographic:
            statement = self._both_levels(ball)
            source = FromGuesses(statement, guesses, assumption, self.clock, step_work)
            levels = Lexicographic(statement, source, self.clock)
            levels.solve([statement.inner, statement.outer])
            return levels

        ball = assumption.held_by_ball or self._domain.on_ball(guesses.outer.x, ON_BALL)
        levels = solved(ball)
        x = levels.statement.point(levels.stages[-1].least.x)
        rim = 1 - DENSE_RESIDUAL if ball else 1 + DENSE_RESIDUAL
        if ball != self._domain.on_ball(x, rim):
            guesses = guesses._replace(outer=Guess(self._base.feasible(x)))
            assumption = assumption._replace(held_by_ball=False)
            levels = solved(not ball)
        return levels.proved(self.lagrangian, 2)
