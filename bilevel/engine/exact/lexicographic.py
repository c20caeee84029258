"""Any number of levels, one after another, on a domain that is stated by constraints.

1. Minimise the first level under the constraints. A solver of the field proposes the point and its
   dual point. Unless they pass the check as they are, the active-set method finishes them.
2. Replace the constraints by the description of all minimisers that this dual point gives.
3. Go on to the next level. At the end, check the earlier levels again, at the last point.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bilevel.engine.exact.active_set import SENSITIVE
from bilevel.engine.exact.sequential_qp import Minimiser, minimiser
from bilevel.engine.exact.statement import NEAR_TIE, NotExact, check
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.optimality import CLEAR, Program, Term, faces, hidden_costs, violation
from bilevel.engine.solvers.polyhedral import proposal
from bilevel.lp_qp import RESIDUAL, Unbounded, Unsolved
from bilevel.model.duality import Signs, Sphere
from bilevel.support.arrays import EPSILON, Vector, norm

INSIDE = 1 - 1e-6  # A solver's point within this share of a ball's radius is not held by the ball.


class Solved(NamedTuple):
    """One level under its constraints, and a minimiser of it."""

    program: Program
    least: Minimiser

    def face(self, margin: float = CLEAR) -> list[Term]:
        """Step 2. The equations of a smooth term are moved by rounding, to meet the minimiser.

        They may far outnumber the variables, and would otherwise conflict in their last digits.
        """
        x, found = self.least.x, faces(self.program, self.least.x, self.least.duals, margin)
        for i, (term, face) in enumerate(zip(self.program.terms, found, strict=True)):
            if term.atom.differentiable and isinstance(face.atom, Signs):
                found[i] = replace(face, b=np.where(face.atom.signs == 0, face.A @ x, face.b))
        return found


class UnboundedLevel(Exception):
    """The level of this index falls for ever along the direction, from the point `before`."""

    def __init__(self, index: int, direction: Vector, before: Vector | None) -> None:
        super().__init__(index, direction, before)
        self.index, self.direction, self.before = index, direction, before


def one_by_one(
    levels: Sequence[Program], constraints: list[Term], clock: Clock, margin: float = CLEAR
) -> list[Solved]:
    """Steps 1 to 3, but for the last check. `margin` is that of `faces`."""
    solved: list[Solved] = []
    for index, level in enumerate(levels):
        before = solved[-1].least.x if solved else None
        program = level.under(solved[-1].face(margin) if solved else constraints)
        try:
            solved.append(Solved(program, least(program, before, clock)))
        except Unbounded as error:
            raise UnboundedLevel(index, error.direction, before) from None
    return solved


def check_all(solved: Sequence[Solved]) -> None:
    """A row whose tie was unclear is free to move, and this fails if a later level has moved it."""
    x = solved[-1].least.x
    for program, (own, duals, _) in solved[:-1]:
        moved = np.abs(x - own) > SENSITIVE * (np.abs(x) + np.abs(own))
        if violation(program, x, duals, RESIDUAL) or hidden_costs(program, x, duals)[moved].any():
            raise NotExact(NEAR_TIE)


def least(program: Program, before: Vector | None, clock: Clock) -> Minimiser:
    """Step 1. `before` is a point that meets the constraints, if one is known."""
    guess = _proposed(program, before, clock)
    if guess.conditioning * EPSILON <= SENSITIVE and not violation(
        program, guess.x, guess.duals, RESIDUAL
    ):
        return guess
    found = minimiser(program, guess, before, clock, clock.left)
    check(program, found.x, found.duals)
    return found


def _proposed(program: Program, near: Vector | None, clock: Clock) -> Minimiser:
    """A ball is left out if the answer then lies in it, since the rest may need no cone."""
    radii = {term: term.atom.radius for term in program.terms if isinstance(term.atom, Sphere)}

    def inside(x: Vector) -> list[Term]:
        return [ball for ball, radius in radii.items() if norm(ball.image(x)) < INSIDE * radius]

    if radii:
        rest = program._replace(terms=[term for term in program.terms if term not in radii])
        with suppress(Unsolved):
            x, duals, conditioning = proposal(rest, near, clock.deadline)
            if len(inside(x)) == len(radii):
                found = dict(zip(rest.terms, duals, strict=True))
                return Minimiser(x, [found.get(t, 0 * t.b) for t in program.terms], conditioning)
    x, duals, conditioning = proposal(program, near, clock.deadline)
    idle = inside(x)
    pairs = zip(program.terms, duals, strict=True)
    return Minimiser(x, [0 * u if term in idle else u for term, u in pairs], conditioning)
