"""Where an ℓ1 term keeps most of x at zero: solve on a few columns, and check the rest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from bilevel.engine.path.clock import Clock
from bilevel.engine.path.progress import Progress
from bilevel.engine.path.race import Race
from bilevel.engine.proof.function_bounds import Level
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers import CoordinateAscent, Guess, Solver, pass_cost, solvers_for
from bilevel.engine.solvers.balancing import Balancer
from bilevel.engine.solvers.gradient import ProximalGradient
from bilevel.engine.solvers.primal_dual import PrimalDual
from bilevel.model.duality import Piece
from bilevel.model.operators import Dense, Explicit, Sparse

FEWEST = 100  # Columns that are added to the support.
MOST = 0.4  # The share of the columns beyond which leaving out the rest gains little.
PROGRESS = 0.2  # The share of the whole problem's duality gap that a subproblem is solved to.


def with_working_sets(lagrangian: Lagrangian) -> list[Solver]:
    solvers = solvers_for(lagrangian)
    return [WorkingSet(lagrangian), *solvers] if WorkingSet.applies(lagrangian) else solvers


class WorkingSet(Solver):
    """As in Massias, Gramfort and Salmon's Celer. Each subproblem is a race of its own."""

    guesses_to_halve = 300
    _started = False
    _winner: type[Solver] | None = None  # Of the last subproblem.

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        outline, size = lagrangian.outline, lagrangian.size
        if outline is None or lagrangian.domain.dimension or lagrangian.opaque:
            return False
        sloped = any(np.any(level.net.slope) for level in (lagrangian.inner, lagrangian.outer))
        if sloped or CoordinateAscent.applies(lagrangian):
            return False
        sparse_ = lagrangian.net(1.0).l1 or outline.coupling == "l1"
        stored = all(
            piece.A is None or isinstance(piece.A, Explicit) for piece in lagrangian.general
        )
        worthwhile = size * MOST > 2 * FEWEST and pass_cost(lagrangian) > 2.5e-4
        return bool(sparse_ and stored and worthwhile) and lagrangian.domain.contains(
            np.zeros(size)
        )

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        lagrangian, size = self.lagrangian, self.lagrangian.size
        guess = warm if self._started else Guess(np.zeros(size))  # The start need not be sparse.
        self._started = True
        whole, room, share = (
            Progress(Balancer(lagrangian), multiplier, lambda best: 0.0),
            0.0,
            PROGRESS,
        )
        while True:
            before = whole.estimated_gap
            whole.examine(guess)
            # A column matters if its entry is large, or its slope nearly enough to move it off 0.
            sizes, slopes = (
                np.abs(guess.x),
                np.abs(lagrangian.minorant(multiplier, guess.x, guess.duals).slope_at_zero),
            )
            limit = max(lagrangian.net(multiplier).l1, slopes[sizes.argmax()]) or 1.0
            priority = sizes / (sizes.max() or 1.0) * 10 + slopes / limit
            support = (sizes > 0) & (priority > 1)
            # More room, and more accuracy, if the last round did little.
            slow = whole.estimated_gap > before / 2
            room = max(FEWEST, support.sum() / 2, room * (1.5 if slow else 1))
            share = share / 3 if slow else PROGRESS
            if support.sum() + room > MOST * size:
                return
            columns = np.sort(np.lexsort((-priority, ~support))[: int(support.sum() + room)])
            for guess in self._on(columns, multiplier, guess, share * whole.estimated_gap):  # noqa: B020
                yield guess

    def _on(
        self, columns: np.ndarray, multiplier: float, warm: Guess, gap: float
    ) -> Iterator[Guess]:
        whole, domain, start = self.lagrangian, self.lagrangian.domain, warm.x[columns]
        inner, outer = (
            Level([_restricted(p, columns, whole.size) for p in level.pieces], domain, len(start))
            for level in (whole.inner, whole.outer)
        )
        inner.floor = whole.inner.floor
        part = Lagrangian(inner, outer, lambda: start)
        solvers, clock, told = solvers_for(part), Clock(part), -4 * self.pass_cost
        # A subproblem starts near its solution, which suits a method that factors nothing.
        leader = self._winner or (PrimalDual if PrimalDual.applies(part) else ProximalGradient)
        for solver in solvers:
            if type(solver) is leader:
                solver.expected_seconds = 0.0
        race = Race(part, clock, solvers)
        progress = Progress(race.balancer, multiplier, lambda best: gap)

        def report() -> Guess:
            x, (within, duals, _) = np.zeros(whole.size), progress.guess
            x[columns] = within
            return Guess(x, duals, clock.work - told)

        for _ in race.turns(progress, Guess(start, warm.duals)):
            if clock.work - told > 30 * self.pass_cost:
                yield report()
                told = clock.work
        self._winner = race.winner or self._winner
        yield report()


def _restricted(piece: Piece, columns: np.ndarray, size: int) -> Piece:
    """With all other variables at zero."""
    A = piece.A
    if isinstance(A, Dense):
        return replace(piece, A=Dense(A.matrix.take(columns, axis=1)), light=None)
    if isinstance(A, Sparse):
        return replace(piece, A=Sparse(A.matrix[:, columns]), light=None)
    if piece.net is None:
        return replace(piece, A=Sparse(sparse.eye_array(size, format="csr")[:, columns]))
    return replace(piece, b=None)  # With no slope in the net, any b is zero.
