"""Minimise φ + λη for one λ, with whichever solver proves cheapest.

No solver is best at every size. First-order steps are cheap but slow down on ill-conditioned
data, and a factorisation is costly but needs few steps. So all that apply run a race:

1. Examine a warm start, which is made from the solutions for the neighbouring λ.
2. Give a short turn to the solver that seems to need the least further work. One that has spent
   the work w, and cut its duality gap from g′ to g in the second half of that, is thought to need

       (w/2) · log(g/target) / log(g′/g),    but between w/4 and 2w.

   It is also thought to need at least its expected work less w. That is a formula for the first
   λ, and later what the last λ cost it. A factorisation is thus paid for just when cheap steps
   would cost more.
3. Examine its last guess, and balance the dual points if only their slope keeps the gap open.
4. Stop if the gap is at most the target, every solver has stalled, or the work is used up.
   Otherwise go back to 2.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from bilevel.engine.linear_algebra.failures import NUMERICAL, log_failure, may_break_down
from bilevel.engine.path.clock import Clock
from bilevel.engine.path.progress import Progress, Tolerance
from bilevel.engine.proof.function_bounds import Duals
from bilevel.engine.proof.lagrangian import Lagrangian, Point
from bilevel.engine.solvers import Guess, Solver
from bilevel.engine.solvers.balancing import Balancer
from bilevel.lp_qp import Exhausted

# A turn costs at least so many examinations, so that those are a small part of the work. It also
# adds at least this share to the solver's work, which is all that stopping late can waste.
TURN_EXAMINATIONS, TURN_SHARE = 4, 1 / 12
SLOWING = 3  # A solver may take so many times longer to halve the gap than it has run before.
LONGEST = 50  # No solver makes more guesses than so many times those that should halve the gap.
BALANCING_WAIT = 8  # Balancing that may not close the gap gets one part in so many of the work.


class Runner:
    """One solver at work on one λ."""

    def __init__(self, solver: Solver, progress: Progress) -> None:
        self.solver, self._progress = solver, progress
        self.spent, self.retired, self.guess = 0.0, False, progress.dual
        self.gap = math.inf  # The least estimated duality gap of its own guesses.
        self._history: list[tuple[float, float]] = []  # The work and that gap, after each turn.
        self._guesses: Iterator[Guess] | None = None
        self._count, self._halved_at, self._halved_to = 0, 0, math.inf

    def extrapolated_work(self, target: float) -> float:
        """The formula of step 2."""
        earlier = [(spent, gap) for spent, gap in self._history if spent <= self.spent / 2]
        if not (earlier and target > 0 and 0 < self.gap < earlier[-1][1] < math.inf):
            return 2 * self.spent
        rate = math.log(earlier[-1][1] / self.gap) / (self.spent - earlier[-1][0])
        return min(max(math.log(self.gap / target) / rate, self.spent / 4), 2 * self.spent)

    def take_turn(self, clock: Clock) -> None:
        examination = 1e-4 + 2 * self.solver.pass_cost
        try:
            self._run(clock, examination)
            gap = self._progress.examine(self.guess)
        except NUMERICAL as error:
            log_failure(type(self.solver).__name__, error)
            self.retired = True  # One that breaks down leaves what it has proved.
            return
        clock.tick(examination)
        self.gap = min(self.gap, gap)
        self._history.append((self.spent, self.gap))
        if 0 < gap < self._halved_to / 2:
            self._halved_at, self._halved_to = self._count, gap
        usual = self.solver.guesses_to_halve
        if self._count > min(usual + SLOWING * self._halved_at, LONGEST * usual):
            self.retired = True

    def _run(self, clock: Clock, examination: float) -> None:
        """A guess that cost more than its examination ends the turn."""
        progress = self._progress
        self._guesses = self._guesses or self.solver.guesses(progress.multiplier, progress.guess)
        end = self.spent + max(TURN_EXAMINATIONS * examination, TURN_SHARE * self.spent)
        for guess in self._guesses:
            self.guess, self.spent, self._count = guess, self.spent + guess.cost, self._count + 1
            clock.tick(guess.cost)
            if self.spent >= end or guess.cost >= examination or clock.left <= 0:
                return
        self.retired = True


class Race:
    """It remembers, from one λ to the next, the solutions and what each solver needed."""

    def __init__(self, lagrangian: Lagrangian, clock: Clock, solvers: list[Solver]) -> None:
        self.lagrangian, self.clock, self.balancer = lagrangian, clock, Balancer(lagrangian)
        self.limit: Duals | None = None  # The inner dual points for λ → ∞, if they are not zero.
        self._expected = {solver: solver.expected_seconds for solver in solvers}
        self.winner: type[Solver] | None = None  # Of the last λ.
        self.solved: dict[float, Guess] = {}
        self.starts: list[Point] = []  # The first λ starts from the best of these.

    def solve(self, multiplier: float, tolerance: Tolerance) -> Progress:
        progress = Progress(self.balancer, multiplier, tolerance)
        with suppress(Exhausted):  # What is proved by then is kept.
            for _ in self.turns(progress, self._warm_start(multiplier)):
                pass
        if progress.pairs:
            self.solved[multiplier] = progress.guess
        return progress

    def turns(self, progress: Progress, warm: Guess) -> Iterator[None]:
        """Steps 1 to 4, with a pause after each turn."""
        progress.examine(warm)
        runners, clock = [Runner(solver, progress) for solver in self._expected], self.clock
        balanced_at = clock.work
        while not progress.closed and clock.left > 0 and (runner := self._next(runners, progress)):
            runner.take_turn(clock)
            final = progress.estimated_gap <= progress.target and not self._provable
            wait = 0 if final else self._wait(runner, progress)
            if not progress.closed and clock.work - balanced_at >= wait * self.balancer.cost:
                self._balance(progress, runner.guess if wait else progress.dual)
                balanced_at = clock.work
            if final:
                break
            yield
        self._learn([runner for runner in runners if runner.spent], progress)

    def _next(self, runners: list[Runner], progress: Progress) -> Runner | None:
        target, left = progress.target, self.clock.left

        def further_work(runner: Runner) -> float:
            expected = self._expected[runner.solver] - runner.spent
            return max(expected, runner.extrapolated_work(target))

        ready = (r for r in runners if r.spent or r.solver.uninterruptible_seconds <= left)
        return min((r for r in ready if not r.retired), key=further_work, default=None)

    def _learn(self, runners: list[Runner], progress: Progress) -> None:
        """The next λ will cost the winner about as much, and the losers more than they spent."""
        if not runners:
            return
        nearest = min(runners, key=lambda runner: runner.gap)
        progress.solver = type(nearest.solver).__name__
        for runner in runners:
            solver = runner.solver
            if runner is nearest and progress.estimated_gap <= progress.target:
                self.winner, self._expected[solver] = type(solver), runner.spent
            else:
                self._expected[solver] = max(self._expected[solver], 2 * runner.spent)

    @property
    def _provable(self) -> bool:
        """Whether an estimate can become a proof, which users' code and its rounding prevent."""
        lagrangian = self.lagrangian
        exact = all(piece.exact for piece in lagrangian.general) and not lagrangian.opaque
        return (exact and lagrangian.outline is not None) or lagrangian.domain.bounded

    def _wait(self, runner: Runner, progress: Progress) -> float:
        """The solvers' work before the next balancing, in multiples of what that costs."""
        if runner.retired:
            return 0
        if progress.estimated_gap <= progress.target:
            return 1
        # The estimate can be far too low, so balancing is also tried where it costs a few guesses.
        cheap = self.balancer.cost < BALANCING_WAIT * runner.guess.cost
        return BALANCING_WAIT if cheap or progress.estimated_gap < progress.gap / 2 else math.inf

    def _balance(self, progress: Progress, guess: Guess) -> None:
        with may_break_down("The balancing of the dual points"):
            for balanced in self.balancer.balanced(progress.multiplier, guess):
                self.clock.tick(balanced.cost)
                progress.examine(balanced)
                if progress.closed or self.clock.left <= 0:
                    return

    def _warm_start(self, multiplier: float) -> Guess:
        """Between the nearest λ on either side, if there are two."""
        below = max((known for known in self.solved if known <= multiplier), default=0.0)
        above = min((known for known in self.solved if known > multiplier), default=0.0)
        if not (below and above):
            known = below or above
            return self._moved(known, multiplier) if known else self._first_start(multiplier)
        share = (multiplier - below) / (above - below)  # Linear, so the duals stay in balance.
        ends: Any = [self._moved(known, multiplier) for known in (below, above)]
        pairs = zip(*([end.x, *end.duals] for end in ends), strict=True)
        x, *duals = (low + share * (high - low) for low, high in pairs)
        return Guess(x, duals)

    def _first_start(self, multiplier: float) -> Guess:
        best = min(self.starts, key=lambda p: p.outer + multiplier * p.inner, default=None)
        return Guess(best.x if best else self.lagrangian.start)

    def _moved(self, known: float, multiplier: float) -> Guess:
        """The guess of one λ, for another. The inner dual points near their limit as 1/λ."""
        solved: Any = self.solved[known].duals
        outers = len(self.lagrangian.outer.general)
        limits: Any = self.limit or [0.0] * (len(solved) - outers)
        pairs = zip(solved[outers:], limits, strict=True)
        inner = [limit + (u - limit) * (known / multiplier) for u, limit in pairs]
        return Guess(self.solved[known].x, [*solved[:outers], *inner])
