"""A primal-dual interior-point method, for whatever is small enough to factor."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from bilevel.engine.linear_algebra.woodbury import hessian_of
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.solvers.base import Guess, Solver
from bilevel.engine.solvers.interior_point.newton import State, advance
from bilevel.engine.solvers.interior_point.presolve import Presolved
from bilevel.engine.solvers.interior_point.standard_form import Program, kinks
from bilevel.model.domains import Reals
from bilevel.support.arrays import norm

WARM_STEPS = 25
EARLY, LATE = 1.0, 0.005  # The duality gaps, as shares of φ, of the iterates kept to start from.
CORRECTORS = 5  # The most, where a factorisation costs much more than a direction.


class InteriorPoint(Solver):
    """Each λ starts from iterates of those nearby, and afresh if need be."""

    guesses_to_halve = 40

    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        self.presolved = Presolved(lagrangian, [p.light or p for p in lagrangian.general])
        self.hessian = hessian_of(self.presolved.pieces, lagrangian.size)
        direction = 2.5e-4 + 4 * self.pass_cost + self.hessian.solving
        self.correctors = int(min(self.hessian.cost / direction / 3, CORRECTORS))
        self.cost = self.hessian.cost + (2 + self.correctors) * direction
        self.uninterruptible_seconds = self.hessian.setup + self.cost
        free = isinstance(lagrangian.domain, Reals) and not lagrangian.net(1.0).l1
        linear = free and all(piece.atom.quadratic for piece in lagrangian.general)
        polyhedral = all(p.atom.quadratic or p.atom.kinks for p in lagrangian.general)
        steps = 2 if linear else 12 if polyhedral else 25
        self.expected_seconds = self.hessian.setup + steps * self.cost
        self.early: dict[float, State] = {}
        self.late: dict[float, State] = {}  # With u and slack times their weights.

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        return lagrangian.outline is not None and all(
            kinks(p) or p.atom.curvature(np.zeros(p.rows(lagrangian.size))) is not None
            for p in lagrangian.general
        )

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        program = Program(self.presolved, self.hessian, multiplier)
        if state := self._between(program) or self._beside(multiplier):
            yield from islice(self._follow(program, state), WARM_STEPS)
        yield from self._follow(program, State(*program.start(warm.x), 0.0))

    def _beside(self, multiplier: float) -> State | None:
        """An early iterate of the nearest λ. A late one would be too near the wrong faces."""
        nearest = min(self.early, key=lambda known: abs(math.log(known / multiplier)), default=0)
        return self.early[nearest] if 0.25 < nearest / multiplier < 4 else None

    def _between(self, program: Program) -> State | None:
        """Late iterates from either side, mixed so that the dual residual stays 0."""
        below = max((known for known in self.late if known < program.multiplier), default=0.0)
        above = min((known for known in self.late if known > program.multiplier), default=math.inf)
        if above > 4 * below:
            return None
        share = (program.multiplier - below) / (above - below)
        low, high = self.late[below], self.late[above]
        mixed = low.plus(share, high.plus(-1.0, low))
        return mixed._replace(u=mixed.u / program.weights, slack=mixed.slack / program.shares)

    def _follow(self, program: Program, state: State) -> Iterator[Guess]:
        while True:
            before, state = state, advance(program, state, self.correctors)
            if not np.isfinite(state.x).all():
                return
            gap = program.gap(state.slack, state.mult)
            outer = abs(self.lagrangian.outer.value(state.x))
            if gap >= EARLY * outer:
                self.early[program.multiplier] = state
            if gap >= LATE * outer or program.multiplier not in self.late:
                weighted = {"u": state.u * program.weights, "slack": state.slack * program.shares}
                self.late[program.multiplier] = state._replace(**weighted)
            duals = {i: state.u[rows] for i, rows in program.slices.items()}
            yield Guess(state.x, self.presolved.whole(duals), self.cost)
            size = abs(program.smooth_value(state.x)) + float(np.abs(state.u) @ program.weights)
            if gap <= 1e-20 * size and norm(state.x - before.x) <= 1e-15 * norm(state.x):
                return
