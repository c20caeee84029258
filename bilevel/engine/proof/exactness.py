"""The proof that x is the exact solution of some levels, each on the minimisers of the last.

Each level comes with a minimiser and a dual point, from code that needs no trust. The dual point
gives the level's *face*, the constraints that describe all of its minimisers, and the next level is
stated under those. If the last point meets the optimality conditions of every level, it is exact.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from bilevel.engine.proof import optimality
from bilevel.engine.proof.equations import Equations
from bilevel.engine.proof.function_bounds import Level
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.proof.statement import NotExact, Statement
from bilevel.model.duality import Signs
from bilevel.support.arrays import Vector, rounding
from bilevel.support.thresholds import DENSE_RESIDUAL, DRIFT, NO_TIE, SENSITIVE

NEAR_TIE = "a tie is too close to call: the last digits of the data may decide it"
FLAT_LOSS = "the logistic loss of some cases is too small to tell where it is least"


class Minimiser(NamedTuple):
    """What a solver claims of one level."""

    x: Vector
    duals: list[Vector]  # One for each term.
    # How many times the rounding of the data is magnified in x. It is inf if no rank is clear.
    conditioning: float = 1.0
    residual: float = DENSE_RESIDUAL  # The share of its terms to which each equation holds.
    located: bool = True  # If not, only the dual point is claimed, and x is a rough guess.


class Stage:
    """One level on the minimisers of the stage `before`, or on the domain, with a minimiser."""

    def __init__(
        self, level: Program, before: "Stage | Statement", least: Minimiser, margin: float = NO_TIE
    ) -> None:
        """`margin` is that of `optimality.faces`."""
        self.level, self.before, self.least, self._margin = level, before, least, margin
        self.program = level.under(before.constraints)

    @cached_property
    def constraints(self) -> list[Term]:
        """Its face, with a term for each term of its program."""
        found = optimality.faces(self.program, self.least.x, self.least.duals, self._margin)
        for i in self.anchored:
            face = found[i]
            assert isinstance(face.atom, Signs)
            found[i] = replace(
                face, b=np.where(face.atom.signs == 0, face.A @ self.least.x, face.b)
            )
        return found

    @cached_property
    def equations(self) -> Equations:
        return Equations(self.constraints, len(self.least.x))

    @cached_property
    def has_one_minimiser(self) -> bool:
        """Whether its face clearly has no other point. Then no later level plays a part."""
        return self.least.located and self.equations.leave_one_point()

    @property
    def anchored(self) -> list[int]:
        """The smooth terms, whose equations on the face take their right sides from the minimiser.

        They may far outnumber the variables, and would otherwise conflict in their last digits.
        """
        if not self.least.located:
            return []
        return [i for i, term in enumerate(self.level.terms) if term.atom.differentiable]

    @property
    def chain(self) -> list["Stage"]:
        """All stages from the first to this one."""
        return [*self.before.chain, self] if isinstance(self.before, Stage) else [self]


class Exact(NamedTuple):
    """The solution, with bounds on what its rounding does to the two values."""

    x: Vector
    inner_gap: float
    excess: float
    many: bool | None = None  # Whether η has other minimisers, if that is known.


def require_optimal(program: Program, least: Minimiser) -> None:
    if fault := optimality.violation(program, least.x, least.duals, least.residual):
        raise NotExact(f"the check of its optimality failed: {fault}")


def check(last: Stage) -> None:
    """Raise `NotExact` unless the last stage's point minimises every level."""
    x, residual = last.least.x, max(stage.least.residual for stage in last.chain)
    require_optimal(last.program, last.least._replace(residual=residual))
    if not all(stage.least.conditioning < math.inf for stage in last.chain):
        raise NotExact("the data has no clear rank")
    # A row whose tie was unclear is free to move, and this fails if a later level has moved it.
    for stage in last.chain[:-1]:
        program, (own, duals, *_) = stage.program, stage.least
        moved = np.abs(x - own) > SENSITIVE * (np.abs(x) + np.abs(own))
        hidden = optimality.hidden_costs(program, x, duals)
        if optimality.violation(program, x, duals, residual) or hidden[moved].any():
            raise NotExact(NEAR_TIE)
    if not all(_flat_losses_are_held(stage, x) for stage in last.chain):
        raise NotExact(FLAT_LOSS)


def proved(lagrangian: Lagrangian, statement: Statement, inner: Stage, last: Stage) -> Exact:
    """The checked point of the last stage. That is φ's, or η's own if η has only one minimiser."""
    check(last)
    if last is inner and not inner.has_one_minimiser:
        raise NotExact("the outer level was not solved")
    variables, domain = last.least.x, statement.base
    x = statement.point(variables)
    if not statement.linear:  # Its ball may have been left out of the programs.
        nearest = domain.feasible(x)
        if not np.abs(nearest - x).max() <= last.least.residual * np.abs(x).max():
            raise NotExact("the multiplier of the ball was not found")
        # A projection on a simplex or an ℓ1 ball would put rounding in place of the zeros.
        x = np.where(x != 0, nearest, 0.0)
    conditioning = max(stage.least.conditioning for stage in last.chain)
    drift = DRIFT * conditioning * float(np.abs(lagrangian.outer.slope(x)) @ np.abs(x))
    excess = _rounding(lagrangian.outer, x) + drift
    if last is not inner:
        excess += _value_error(last, variables)
    return Exact(x, _rounding(lagrangian.inner, x) + _value_error(inner, variables), excess)


def least_value(lagrangian: Lagrangian, statement: Statement, inner: Stage) -> float:
    """A lower bound on η* from its stage alone, or −inf if that fails the check."""
    try:
        check(inner)
    except NotExact:
        return -math.inf
    x = statement.point(inner.least.x)
    error = _rounding(lagrangian.inner, x) + _value_error(inner, inner.least.x)
    return lagrangian.inner.value(x) - error


def _rounding(level: Level, x: Vector) -> float:
    """What the rounding of x may add to its value, and that of the value itself."""
    return level.resolution(x) + abs(level.upper(x) - level.minorant(x).at(x)[0])


def _value_error(stage: Stage, x: Vector) -> float:
    """To first order, how far the level's value at x may be from its least.

    An anchored equation is off by the rounding of its anchor. That costs it times its multiplier.
    """
    duals, terms = stage.least.duals, stage.program.terms
    total = optimality.value_error(stage.program, x, duals)
    # The program has the level's own terms, then those of the level before, and so on.
    first = len(stage.level.terms)
    for earlier in reversed(stage.chain[:-1]):
        for i in earlier.anchored:
            error = rounding(len(x)) * terms[first + i].magnitude(earlier.least.x)
            total += float(np.abs(duals[first + i]) @ error)
        first += len(earlier.level.terms)
    return total


def _flat_losses_are_held(stage: Stage, x: Vector) -> bool:
    """Whether each logistic row whose slope is lost to rounding or underflow is held in place.

    Such a row meets the optimality conditions wherever it is, and yet its loss falls for ever. So
    it must be a combination of the face's other equations.
    """
    program, duals = stage.program, stage.least.duals
    if all(term.atom.attained for term in program.terms):
        return True
    flat = optimality.lost_slopes(program, x, duals)
    if not any(rows.any() for rows in flat):
        return True
    face = stage.constraints
    lost = [term.A[rows] for term, rows in zip(face, flat, strict=True)]
    return Equations(face, len(x), left_out=flat).determine(lost)
