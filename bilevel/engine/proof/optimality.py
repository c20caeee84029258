"""Whether x solves a bilevel problem exactly, given dual points for each level.

x minimises ⟨c, x⟩ + Σ weight·h(Ax − b), where some of the h are constraints, if and only if

    u ∈ ∂h(Ax − b) for each term,    and    c + Σ weight·Aᵀu = 0.

With any one such u, the minimisers are just the points at which the first condition holds. That
is a constraint for each term, its *face*, and the next level is minimised under those.

Each row and each variable is judged against the size of its own terms, so units do not matter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bilevel.model.duality import Atom
from bilevel.support.arrays import EPSILON, Vector
from bilevel.support.thresholds import (
    CANCELLING,
    DENSE_RESIDUAL,
    HIDDEN_COST,
    LEAST_TERMS,
    LIMITS_APART,
    NO_TIE,
    OWN_COST,
    SENSITIVE,
    SLOPE_IN_NO_TIE,
    SLOPE_IN_TIE,
    TIE,
)


@dataclass(frozen=True, eq=False)
class Term:
    """weight·atom(Ax − b), for a dense or sparse matrix A."""

    atom: Atom
    A: Any
    b: Vector
    weight: float = 1.0

    @cached_property
    def sizes(self) -> Any:
        return abs(self.A)

    def image(self, x: Vector) -> Vector:
        return np.asarray(self.A @ x - self.b)

    def magnitude(self, x: Vector) -> Vector:
        """The size of the terms of each row of Ax − b."""
        return np.asarray(self.sizes @ np.abs(x) + np.abs(self.b))


class Program(NamedTuple):
    """Minimise ⟨slope, x⟩ plus the terms."""

    terms: list[Term]
    slope: Vector

    def under(self, constraints: list[Term]) -> "Program":
        return Program([*self.terms, *constraints], self.slope)

    def plus(self, weight: float, other: "Program") -> "Program":
        weighted = [replace(term, weight=weight * term.weight) for term in other.terms]
        return Program([*self.terms, *weighted], self.slope + weight * other.slope)


def violation(
    program: Program, x: Vector, duals: Sequence[Vector], residual: float = DENSE_RESIDUAL
) -> str:
    """The condition that fails, or nothing if x is a minimiser."""
    sizes = _terms(program, x, duals, SLOPE_IN_TIE)
    if not ((left := np.abs(_dual_residual(program, duals))) <= residual * sizes).all():
        return "the dual residual is not 0"
    if _slope_is_hidden(program, x, duals, left + EPSILON * sizes):
        return "the multipliers are so large that they hide the slope"
    for term, u in zip(program.terms, duals, strict=True):
        errors = residual * term.magnitude(x), TIE * _dual_scale(term, sizes)
        if (kinks := term.atom.kinks) and (kinks.high - kinks.low < LIMITS_APART * errors[1]).any():
            return "a term is so small beside the others that rounding hides it"
        if not term.atom.is_subgradient(term.image(x), u, *errors):
            return "a dual point is not a subgradient"
    return ""


def value_error(program: Program, x: Vector, duals: Sequence[Vector]) -> float:
    """To first order, what the residuals and their rounding can do to the least value."""
    errors = np.abs(_dual_residual(program, duals)) + DENSE_RESIDUAL * _terms(
        program, x, duals, 0.0
    )
    total = float(errors @ np.abs(x))
    for term, u in zip(program.terms, duals, strict=True):
        if term.atom.limits is not None:
            slack = np.abs(term.image(x) - np.array(term.atom.limits)).min(axis=0)
            total += float(np.abs(u[u != 0]) @ slack[u != 0])
    return total


def faces(
    program: Program, x: Vector, duals: Sequence[Vector], margin: float = NO_TIE
) -> list[Term]:
    """Constraints that every minimiser meets. Only a near tie lets other points meet them too.

    With the margin TIE, a near tie is decided as the data is stored.
    """
    sizes, constraints = _terms(program, x, duals, SLOPE_IN_NO_TIE), []
    if margin > TIE and (costs := np.abs(program.slope)).any():
        discounted = _terms(program, x, duals, SLOPE_IN_NO_TIE, CANCELLING)
        sizes = np.where(costs > 0, np.minimum(sizes, discounted + OWN_COST * costs), sizes)
    for term, u in zip(program.terms, duals, strict=True):
        atom, M, offset = term.atom.face(term.image(x), u, margin * _dual_scale(term, sizes))
        A, b = (term.A, term.b) if M is None else (M @ term.A, M @ term.b)
        constraints.append(Term(atom, A, b + offset))
    return constraints


def hidden_costs(program: Program, x: Vector, duals: Sequence[Vector]) -> np.ndarray:
    """The variables whose cost is lost in the rounding of the other terms."""
    costs = np.abs(program.slope)
    return np.asarray((costs > 0) & (costs < HIDDEN_COST * _terms(program, x, duals, 0.0)))


def lost_slopes(program: Program, x: Vector, duals: Sequence[Vector]) -> list[np.ndarray]:
    """For each term, the rows of a loss that falls for ever whose slope is clear in no equation."""
    sizes = _terms(program, x, duals, SLOPE_IN_NO_TIE)
    return [
        (np.abs(u) <= NO_TIE * _dual_scale(term, sizes)) & (not term.atom.attained)
        for term, u in zip(program.terms, duals, strict=True)
    ]


def _slope_is_hidden(program: Program, x: Vector, duals: Sequence[Vector], errors: Vector) -> bool:
    """Whether the error of some equation swamps the objective's slope in it, for no good reason.

    Dependent constraints allow multipliers of any size, which cancel, and beside which any point
    passes. A large multiplier has a reason if it balances a large slope in some equation, or
    another multiplier that has one.
    """
    own = reasonable = _terms(program, x, duals, SLOPE_IN_TIE, of_multipliers=0.0)
    pairs = zip(program.terms, duals, strict=True)
    constraints = [(term, np.abs(u)) for term, u in pairs if term.atom.limits is not None]
    clear = np.zeros(len(x), dtype=bool)
    while True:
        before, clear = clear, (errors <= SENSITIVE * reasonable) & (reasonable > 0)
        if clear[own > 0].all():
            return False
        if (clear == before).all():
            return True
        parts = ((size * (term.sizes @ clear > 0)) @ term.sizes for term, size in constraints)
        reasonable = sum(parts, own)


def _dual_residual(program: Program, duals: Sequence[Vector]) -> Vector:
    pairs = zip(program.terms, duals, strict=True)
    return sum((term.weight * u @ term.A for term, u in pairs), program.slope)


def _terms(
    program: Program,
    x: Vector,
    duals: Sequence[Vector],
    share: float,
    of_multipliers: float = 1.0,
) -> Vector:
    """The size of the terms of each variable's equation."""
    total = np.abs(program.slope)
    for term, u in zip(program.terms, duals, strict=True):
        size = np.abs(u)
        if term.atom.paired:  # A pair's two entries share the rounding of its direction.
            size = np.tile(size.reshape(2, -1).sum(axis=0), 2)
        if term.atom.differentiable:
            size = size + share * term.atom.smoothness * term.magnitude(x) * (u != 0)
        counted = 1.0 if term.atom.limits is None else of_multipliers
        total = total + counted * (term.weight * size @ term.sizes)
    return total


def _dual_scale(term: Term, sizes: Vector) -> Vector:
    """For each row, the change of its dual point that is as large as the terms of some equation."""
    inverse = 1 / np.maximum(sizes, LEAST_TERMS)
    if sparse.issparse(term.sizes):
        largest = (term.sizes @ sparse.diags_array(inverse)).max(axis=1).toarray().ravel()
    else:
        largest = (term.sizes * inverse).max(axis=1)
    return np.where(largest > 0, 1 / term.weight / np.where(largest > 0, largest, 1.0), 0.0)
