"""One step of the interior-point method: Mehrotra's predictor and corrector, then Gondzio's."""

from typing import NamedTuple

import numpy as np

from bilevel.engine.solvers.interior_point.standard_form import Program
from bilevel.support.arrays import Vector

LEEWAY = 4  # A corrector leaves alone the products within this factor of their aim.
SHARES = 2.0, 1.0, 0.5  # Of a corrector, that are tried.
INSIDE = 0.99  # The share of the way to a cone's boundary that a step may go.


class State(NamedTuple):
    """An iterate, or a direction. `Program` explains the rows and their sides."""

    x: Vector
    u: Vector  # For each row.
    slack: Vector  # For each side, how far u is from it. Then that of the coupling constraint.
    mult: Vector  # The multiplier of each slack.
    price: float  # Of the coupling constraint, if that is an equation.

    def plus(self, factor: float, other: "State") -> "State":
        return self.stepped(np.full(2, factor), other)

    def stepped(self, steps: Vector, move: "State") -> "State":
        """With one step for the dual unknowns, and another for the primal."""
        dual, primal = steps
        x, mult = self.x + primal * move.x, self.mult + primal * move.mult
        u, slack = self.u + dual * move.u, self.slack + dual * move.slack
        return State(x, u, slack, mult, self.price + dual * move.price)


class _Newton:
    """The optimality conditions, linearised at one state."""

    def __init__(self, program: Program, state: State) -> None:
        x, u, slack, mult, price = state
        self.program, self.state, sides, sign = program, state, program.sides, program.sign
        self.bounded = len(slack) > sides  # Whether the coupling constraint is an inequality.
        price = mult[-1] if self.bounded else price
        self.cones, self.gradient = program.cones(slack, mult), program.smooth_gradient(x)
        self.excess, self.normal, bend = program.coupling(x, mult)
        self.excess += slack[-1] if self.bounded else 0.0
        self.residual = self.gradient + program.backward(program.weights * u) + price * self.normal
        self.mismatch = program.images(x) - program.softness * u
        self.mismatch -= program.by_row(sign * mult[:sides])
        self.respond = program.response(x, self.cones, price * bend)
        if program.coupled:  # One more unknown, the price. On the ℓ1 ball that moves the sides.
            theta = self.cones.diagonal[:sides]
            self.lean = program.by_row(sign * theta * program.tied)
            self.by_price = self.respond(-self.normal, self.lean)
            self.pivot = slack[-1] / mult[-1] if self.bounded else 0.0
            self.pivot -= self.normal @ self.by_price[0]
            if program.tied.any():
                top, bottom = theta[program.tied].reshape(2, -1)
                self.pivot += (4 * top * bottom - (top - bottom) * self.by_price[0]) @ (
                    1 / (top + bottom)
                )

    def direction(self, target: Vector) -> State:
        """The one that changes slack∘mult by the target."""
        program, (_, _, slack, mult, _) = self.program, self.state
        pushed, change = self.cones.pushed(target), 0.0
        shortfall = self.mismatch - program.by_row(program.sign * pushed[: program.sides])
        dx, du = self.respond(-self.residual, shortfall)
        if program.coupled:
            need = self.excess + pushed[: program.sides][program.tied].sum()
            need += target[-1] / mult[-1] if self.bounded else 0.0
            change = float((need + self.normal @ dx + self.lean @ du) / self.pivot)
            dx, du = dx + change * self.by_price[0], du + change * self.by_price[1]
        dslack = change * program.tied - program.sign * du[program.row]
        if not self.bounded:
            return State(dx, du, dslack, pushed - self.cones.theta(dslack), change)
        dslack = np.append(dslack, (target[-1] - slack[-1] * change) / mult[-1])
        dmult = np.append((pushed - self.cones.theta(dslack))[:-1], change)
        return State(dx, du, dslack, dmult, 0.0)

    def reach(self, move: State) -> Vector:
        """The longest dual and primal steps, up to 1, that stay well inside the cones."""
        steps = INSIDE / np.maximum(self.cones.shrinkages(move.slack, move.mult), INSIDE)
        return steps if self.program.linear else np.full(2, steps.min())


def advance(program: Program, state: State, correctors: int) -> State:
    """One step of Newton's method, with slack∘mult led towards 0."""
    newton = _Newton(program, state)
    products = newton.cones.product(state.slack, state.mult)
    move = newton.direction(-products)
    if len(products):
        steps = newton.reach(move)
        gap, ahead = program.gap(state.slack, state.mult), state.stepped(steps, move)
        centring = np.clip((program.gap(ahead.slack, ahead.mult) / gap) ** 3, program.caution, 1)
        aim = centring * gap / np.count_nonzero(program.centre) * program.centre
        curve = newton.cones.product(move.slack, move.mult)
        if program.caution:
            curve *= steps.prod()
        move = _corrected(newton, aim - products - curve, aim, correctors)
    steps = newton.reach(move)
    if program.caution:
        steps[:] = program.believable(state.x, newton.gradient, move.x, steps[0])
    return state.stepped(steps, move)


def _corrected(newton: _Newton, target: Vector, aim: Vector, correctors: int) -> State:
    """Gondzio's correctors bring nearer to the aim the products that forbid longer steps."""
    cones, move = newton.cones, newton.direction(target)
    for _ in range(correctors):
        if (steps := newton.reach(move)).min() == 1:
            break
        ahead = newton.state.stepped(np.minimum(1.3 * steps + 0.15, 1.0), move)
        reached = cones.product(ahead.slack, ahead.mult)
        wanted = cones.clipped(reached, aim / LEEWAY, LEEWAY * aim) - reached
        wanted = cones.clipped(wanted, -LEEWAY * aim, np.full(len(aim), np.inf))
        change = newton.direction(target + wanted).plus(-1.0, move)
        trials = {share: move.plus(share, change) for share in SHARES}
        gains = {share: (newton.reach(trial) / steps).prod() for share, trial in trials.items()}
        share = max(gains, key=gains.__getitem__)
        if gains[share] < 1.01:
            break
        target, move = target + share * wanted, trials[share]
    return move
