"""Minimise φ + λη until the duality gap is small, with whichever solver proves cheapest."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from bilevel.reference.balancing import Balancer
from bilevel.reference.clock import Clock
from bilevel.reference.lagrangian import Duals, Guess, Lagrangian, Point
from bilevel.reference.solvers import HANDICAP, Solver
from bilevel.support.errors import InputError

Tolerance = Callable[[Point], float]  # The duality gap that will do, given the best point.


class Evidence:
    """What the guesses for one λ have proved: a line under the frontier, and points over it."""

    def __init__(self, lagrangian: Lagrangian, multiplier: float, tolerance: Tolerance) -> None:
        self.lagrangian, self.multiplier, self._tolerance = lagrangian, multiplier, tolerance
        self.lower = self.hope = lagrangian.floor(multiplier)
        self._largest = 0.0
        self.pairs: list[tuple[float, float]] = []  # η and φ of every point.
        self._stretched = self.best = Point(lagrangian.start, math.inf, math.inf)
        self.dual, self._dual_hope = Guess(lagrangian.start), -math.inf
        self._noise = self._blur = 0.0  # The rounding in the lower bound, and in the upper.

    @property
    def guess(self) -> Guess:
        """The best point with the best dual points."""
        return Guess(self.best.x, self.lagrangian.duals(self.dual))

    def value(self, point: Point) -> float:
        return point.outer + self.multiplier * point.inner

    @property
    def gap(self) -> float:
        return self.value(self.best) - self.lower

    @property
    def hoped_gap(self) -> float:
        return self.value(self.best) - self.hope

    @property
    def goal(self) -> float:
        if not self.pairs:
            return 0.0
        return max(self._tolerance(self.best), 4 * (self._noise + self._blur))

    @property
    def closed(self) -> bool:
        return self.gap <= self.goal

    def examine(self, guess: Guess) -> float:
        """Take in a guess, and return its own duality gap, with hope in place of proof."""
        lagrangian = self.lagrangian
        if not np.isfinite(guess.x).all():
            return math.inf
        point = lagrangian.point(guess.x)
        if not math.isfinite(self.value(point)):
            return math.inf
        self._add(point)
        guess = guess._replace(x=point.x)
        value, least = self.value(point), self.value(self.best)
        floor = lagrangian.floor(self.multiplier)
        lower, hope, noise = lagrangian.bound(self.multiplier, guess, least)
        if point is self.best and value - max(hope, self.hope) < 1e-7 * self._largest:
            levels = lagrangian.inner.value(point.x), lagrangian.outer.value(point.x)
            self._blur = value - self.value(Point(point.x, *levels))
        if math.isfinite(lower):
            self.lower = max(self.lower, lower)
        if math.isfinite(hope) and hope >= self._dual_hope:
            self.dual, self._dual_hope = guess, hope
            # The rounding of a wild guess says nothing about what can be proved.
            if value <= least + 1e-3 * abs(least) and hope + 4 * noise >= floor:
                self._noise = noise
        # A hope that a point has since undercut was false.
        if self._dual_hope > self.value(self.best):
            self._dual_hope = -math.inf
        self.hope = max(self.lower, self._dual_hope)
        for other in lagrangian.stretched(point):
            self._add(other)
            self._stretched = min(self._stretched, other, key=self.value)
        # Its η is so low that a wider gap may do for it than for the best point.
        stretched = self._stretched
        gap = self.value(stretched) - self.lower
        if math.isfinite(stretched.inner) and gap <= self._tolerance(stretched):
            self.best = stretched
        return value - (max(hope, floor) if math.isfinite(hope) else floor)

    def _add(self, point: Point) -> None:
        if math.isfinite(self.value(point)):
            self._largest = max(self._largest, abs(self.value(point)))
            self.pairs.append((point.inner, point.outer))
            if self.value(point) < self.value(self.best):
                self.best, self._blur = point, 0.0


class Runner:
    """One solver at work on one λ."""

    def __init__(self, solver: Solver, guesses: Iterator[Guess]) -> None:
        self.solver, self.spent, self.retired = solver, 0.0, False
        self.gap = math.inf  # The least duality gap of its own guesses.
        self._history: list[tuple[float, float]] = []
        self._guesses, self._count = guesses, 0
        self._gap, self._halved = math.inf, 0  # When that last halved, and to what.

    def remaining(self, goal: float) -> float:
        """The work that it is thought to need yet, at the rate of the second half of its work."""
        pace = 2 * self.spent
        earlier = [(spent, gap) for spent, gap in self._history if spent <= self.spent / 2]
        if earlier and goal > 0 and 0 < self.gap < earlier[-1][1] < math.inf:
            rate = math.log(earlier[-1][1] / self.gap) / (self.spent - earlier[-1][0])
            pace = min(max(math.log(self.gap / goal) / rate, self.spent / 4), pace)
        return max(self.solver.price - self.spent, self.solver.handicap * pace, self.solver.reserve)

    def advance(self, evidence: Evidence, clock: Clock) -> None:
        """For long enough that examining the last guess is a small part of the work."""
        check = 1e-4 + 2 * evidence.lagrangian.cost
        until, last = self.spent + max(4 * check, self.spent / 12), None
        try:
            for last in self._guesses:
                self.spent, self._count = self.spent + last.cost, self._count + 1
                clock.tick(last.cost)
                if self.solver.sparing or self.spent >= until or clock.left <= 0:
                    break
            else:
                self.retired = True
            gap = math.inf if last is None else evidence.examine(last)
        except InputError:
            raise
        except (ArithmeticError, ValueError, MemoryError):
            self.retired = True  # One that breaks down leaves what it has proved.
            return
        clock.tick(check)
        self.gap = min(self.gap, gap)
        self._history.append((self.spent, self.gap))
        if 0 < gap < self._gap / 2:
            self._gap, self._halved = gap, self._count
        self.retired |= self.solver.stalled(self._count, self._halved)


class Race:
    """At each lap the solver runs that seems to need the least further work.

    At first that is its price: an estimate, or what the last λ cost it. Then it is read off its
    progress. So a factorisation is paid for just when cheap steps would cost more, at any size.
    """

    def __init__(self, lagrangian: Lagrangian, clock: Clock, solvers: list[Solver]) -> None:
        self.lagrangian, self.clock = lagrangian, clock
        self._solvers, self._balancer = solvers, Balancer(lagrangian)
        self.limit: Duals | None = None  # The inner dual points for λ → ∞, if they are not zero.
        self.winner: type[Solver] | None = None  # Of the last λ.
        self._solved: dict[float, Guess] = {}

    def solve(self, multiplier: float, tolerance: Tolerance) -> Evidence:
        evidence = Evidence(self.lagrangian, multiplier, tolerance)
        for _ in self.laps(evidence, self._warm(multiplier)):
            pass
        if evidence.pairs:
            self._solved[multiplier] = evidence.guess
        return evidence

    def laps(self, evidence: Evidence, warm: Guess) -> Iterator[None]:
        """Add to the evidence until its gap is closed, or every solver has stalled."""
        evidence.examine(warm)
        multiplier = evidence.multiplier

        def guesses(solver: Solver) -> Iterator[Guess]:
            # One that was held in reserve goes on from where the favourite has come.
            relieves = solver.reserve and evidence.pairs
            yield from solver.guesses(multiplier, evidence.guess if relieves else warm)

        runners = [Runner(each, guesses(each)) for each in self._solvers]
        balanced_at = math.inf
        while not evidence.closed and self.clock.left > 0:
            running = [r for r in runners if not r.retired and (r.spent or self._affordable(r))]
            if not running:
                break
            runner = min(running, key=lambda each: each.remaining(evidence.goal))
            runner.advance(evidence, self.clock)
            hoped = evidence.hoped_gap
            if (hoped <= evidence.goal or runner.retired) and hoped < balanced_at / 4:
                balanced_at = hoped
                self._balance(evidence)
                if self._beyond_proof and hoped <= evidence.goal:
                    break
            yield
        nearest = min(runners, key=lambda each: each.gap)
        for each in runners:
            solver = each.solver
            if each is nearest and each.spent and evidence.hoped_gap <= evidence.goal:
                self.winner = type(solver)
                solver.price, solver.handicap = each.spent, 1.0
            elif each.spent:
                solver.price, solver.handicap = max(solver.price, HANDICAP * each.spent), HANDICAP

    @property
    def _beyond_proof(self) -> bool:
        """Whether more accuracy is unlikely to turn a hope into a bound."""
        lagrangian = self.lagrangian
        inexact = not all(piece.exact for piece in lagrangian.general)
        return lagrangian.opaque or inexact or lagrangian.outline is None

    def _affordable(self, runner: Runner) -> bool:
        return runner.solver.first_step <= self.clock.left

    def _balance(self, evidence: Evidence) -> None:
        if evidence.closed or evidence.hope == evidence.lower:
            return
        with suppress(ArithmeticError, np.linalg.LinAlgError):
            for guess in self._balancer.balanced(evidence.multiplier, evidence.dual):
                self.clock.tick(guess.cost)
                evidence.examine(guess)
                if evidence.closed or self.clock.left <= 0:
                    return

    def _warm(self, multiplier: float) -> Guess:
        """Between the nearest λ on either side, if there are two."""
        below = max((known for known in self._solved if known <= multiplier), default=0.0)
        above = min((known for known in self._solved if known > multiplier), default=0.0)
        if not (below and above):
            known = below or above
            return self._moved(known, multiplier) if known else Guess(self.lagrangian.start)
        share = (multiplier - below) / (above - below)  # Linear, so the duals stay in balance.
        ends: Any = [self._moved(known, multiplier) for known in (below, above)]
        pairs = zip(*([end.x, *end.duals] for end in ends), strict=True)
        x, *duals = (low + share * (high - low) for low, high in pairs)
        return Guess(x, duals)

    def _moved(self, known: float, multiplier: float) -> Guess:
        """The guess of one λ, for another. The inner dual points near their limit as 1/λ."""
        solved: Any = self._solved[known].duals
        outers = len(self.lagrangian.outer.general)
        limits: Any = self.limit or [0.0] * (len(solved) - outers)
        pairs = zip(solved[outers:], limits, strict=True)
        inner = [limit + (u - limit) * (known / multiplier) for u, limit in pairs]
        return Guess(self._solved[known].x, [*solved[:outers], *inner])
