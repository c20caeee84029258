"""A primal-dual interior-point method (Mehrotra's), for any problem with few variables."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bilevel.reference.lagrangian import Guess, Lagrangian
from bilevel.reference.solvers.cholesky import inverse
from bilevel.reference.solvers.program import Program
from bilevel.support.arrays import Vector, norm

STEPS, WARM_STEPS = 100, 25


class State(NamedTuple):
    """An iterate, or a direction. Slacks and duals pair up, as `Program` lays them out."""

    z: Vector
    slack: Vector
    dual: Vector
    price: float  # Of the coupling constraint, if that is an equation.

    def moved(self, step: float, direction: "State") -> "State":
        return State(*(mine + step * its for mine, its in zip(self, direction, strict=True)))  # type: ignore[arg-type, operator]

    @property
    def gap(self) -> float:
        return float(self.slack @ self.dual)


class InteriorPoint:
    """Each λ starts from a well-centred iterate of the nearest before it, and afresh if need be."""

    def __init__(self, lagrangian: Lagrangian) -> None:
        self.lagrangian = lagrangian
        self.centred: dict[float, State] = {}

    def __call__(self, multiplier: float) -> Iterator[Guess]:
        program = Program(self.lagrangian, multiplier)
        nearest = min(self.centred, key=lambda known: abs(math.log(known / multiplier)), default=0)
        if 0.3 < nearest / multiplier < 3:
            yield from self._follow(program, self.centred[nearest], WARM_STEPS)
        yield from self._follow(program, State(*program.start(), 0.0), STEPS)

    def _follow(self, program: Program, state: State, steps: int) -> Iterator[Guess]:
        for _ in range(steps):
            state = _advance(program, state)
            x = program.point(state.z)
            if state.gap >= 1e-2 * abs(self.lagrangian.outer.function(x)):
                self.centred[program.multiplier] = state
            if not np.isfinite(state.z).all():
                return
            yield Guess(x, program.shares(state.dual))


def _advance(program: Program, state: State) -> State:
    """One step of Newton's method on the optimality conditions, with slack·dual led towards 0."""
    z, slack, dual, price = state
    rows, kinks = program.rows, program.kinks
    p, q, s = np.split(slack, [rows, rows + kinks])
    alpha, beta, nu = np.split(dual, [rows, rows + kinks])
    weight = float(nu[0]) if len(nu) else price
    excess, normal, bend = program.coupling(z)

    value, gradient = program.smooth_part(z)
    stationarity = gradient + program.backward(alpha) + weight * normal
    violation = program.forward(z) - program.limits + p
    violation[:kinks] -= q
    imbalance = program.weights - alpha[:kinks] - beta
    softness = p / alpha
    softness[:kinks] += q / beta
    hessian = program.hessian(z)
    matrix, diagonal = program.gram(1 / softness)
    solve = inverse(hessian if matrix is None else hessian + matrix, diagonal + weight * bend)
    # The coupling constraint is kept out of the matrix, which its huge weight would swamp.
    response = solve(normal) if normal.any() else normal
    give = float(normal @ response + (s / nu).sum())

    def direction(target: Vector) -> State:
        """The one that changes slack·dual by `target`, to first order."""
        on_p, on_q, on_s = np.split(target / dual, [rows, rows + kinks])
        shift = violation + on_p
        shift[:kinks] -= on_q - q / beta * imbalance
        dz = -solve(stationarity + program.backward(shift / softness))
        dw = float(normal @ dz + excess + (s + on_s).sum()) / give if give else 0.0
        dz -= dw * response
        da = (program.forward(dz) + shift) / softness
        change = np.concatenate([da, imbalance - da[:kinks], np.full(len(nu), dw)])
        return State(dz, (target - slack * change) / dual, change, dw)

    move = direction(-slack * dual)
    if len(slack):
        reach = _reach(state, move)
        centring = max((state.moved(reach, move).gap / state.gap) ** 3, program.caution)
        correction = reach * move.slack * move.dual
        move = direction(centring * state.gap / len(slack) - slack * dual - correction)
    step = _reach(state, move)
    if program.caution:
        # Hold back until the quadratic model, and the tangent of the ball, can be believed.
        slope, curvature = float(gradient @ move.z), float(move.z @ hessian @ move.z)
        step = min(step, program.stride / (norm(move.z) or 1.0))
        for _ in range(40):
            model = value + step * slope + 0.75 * step**2 * curvature
            if program.smooth_part(z + step * move.z)[0] <= model + 1e-12 * abs(value):
                break
            step /= 2
    return state.moved(step, move)


def _reach(state: State, move: State) -> float:
    """The longest step, up to 1, that keeps slacks and duals well above zero."""
    shrinkage = np.concatenate([-move.slack / state.slack, -move.dual / state.dual])
    return 0.99 / float(shrinkage.max(initial=0.99))
