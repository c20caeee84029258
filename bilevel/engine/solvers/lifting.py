"""A program whose terms are piecewise linear or quadratic, as one quadratic program.

A constraint on x itself gives bounds, and any other gives rows. A function with kinks gets new
variables: its argument is split into a curved part, and the parts above and below it.

    h(z) = the least  s²/(2·softness) + high·p − low·q    with  z = s + p − q  and  p, q ≥ 0.

The multiplier of that equation is a dual point of h.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from bilevel import lp_qp
from bilevel.engine.proof.optimality import Program, Term
from bilevel.lp_qp import Answer, Constraints, QuadraticProgram
from bilevel.model.duality import Interval
from bilevel.support.arrays import Vector

TOUCHING = 1e-13  # Bounds that cross by under this share of their size are one value, rounded.


def liftable(term: Term) -> bool:
    return term.atom.limits is not None or isinstance(term.atom, Interval)


class Lifted:
    """The variables of its `program` are x, followed by the new ones."""

    def __init__(self, program: Program) -> None:
        self.size = size = len(program.slope)
        self._slopes, self._curvatures = [program.slope], [np.zeros(size)]
        self._lowers, self._uppers = [np.full(size, -np.inf)], [np.full(size, np.inf)]
        self._blocks: list[tuple[Any, Any]] = []  # Of rows: in x, and in their own new variables.
        self._row_limits: list[tuple[Vector, Vector]] = []
        self._split: list[tuple[Term, Interval]] = []  # The terms that have new variables.
        self._row_terms: list[int] = []  # The places of the terms that have rows.
        self._rows, self._columns = 0, size
        self._terms, self._duals = program.terms, []
        for place, term in enumerate(program.terms):
            blocks = len(self._blocks)
            self._duals.append(self._add(term))
            if len(self._blocks) > blocks:
                self._row_terms.append(place)
        self.program = QuadraticProgram(
            np.concatenate(self._slopes), np.concatenate(self._curvatures), self._constraints()
        )

    def solve(self, near: Vector | None) -> Answer:
        try:
            return lp_qp.solve(self.program, None if near is None else self._lifted(near))
        except lp_qp.Unbounded as error:
            raise lp_qp.Unbounded(error.direction[: self.size]) from None

    def polish(self, x: Vector, duals: list[Vector]) -> Answer:
        """The solution that is nearest to this point and its dual points."""
        rows = (self._terms[i].weight * duals[i] for i in self._row_terms)
        return lp_qp.polish(self.program, self._lifted(x), np.concatenate([np.empty(0), *rows]))

    def _lifted(self, x: Vector) -> Vector:
        """With the best s, p and q of each term."""
        parts = [x]
        for term, atom in self._split:
            z = term.image(x)
            curved = atom.softness * atom.slope(z)
            if atom.softness:
                parts.append(curved)
            if not atom.quadratic:
                parts += [(z - curved).clip(0.0), (curved - z).clip(0.0)]
        return np.concatenate(parts)

    def duals(self, x: Vector, multipliers: Vector) -> list[Vector]:
        """A dual point for each term, from an answer to the lifted program."""
        y, w = multipliers[: self._rows], multipliers[self._rows :].copy()
        return [dual(x[: self.size], y, w) for dual in self._duals]

    def _add(self, term: Term) -> Callable[[Vector, Vector, Vector], Vector]:
        """The result gives the term's dual point, from x and the rows' and bounds' multipliers."""
        atom, b = term.atom, term.b
        if atom.limits is not None:
            lower, upper = atom.limits[0] + b, atom.limits[1] + b
            if not _is_identity(term.A):
                rows = self._add_rows(term.A, sparse.csr_array((len(b), 0)), lower, upper)
                return lambda x, y, w: y[rows]
            self._lowers[0] = np.maximum(self._lowers[0], lower)
            self._uppers[0] = np.minimum(self._uppers[0], upper)
            return partial(self._share_of_bounds, lower, upper)
        assert isinstance(atom, Interval)
        if atom.quadratic and _is_identity(term.A):
            self._curvatures[0] = self._curvatures[0] + term.weight / atom.softness
            self._slopes[0] = self._slopes[0] - term.weight / atom.softness * b
            return lambda x, y, w: atom.slope(x - b)
        return self._add_split(term, atom)

    def _add_split(self, term: Term, atom: Interval) -> Callable[[Vector, Vector, Vector], Vector]:
        signs, kinks, weight = [], [], term.weight
        self._split.append((term, atom))
        if atom.softness:
            signs.append(1.0)
            self._add_variables(0.0, weight / atom.softness, -np.inf, term)
        if not atom.quadratic:
            for sign, limit in (1.0, atom.high), (-1.0, atom.low):
                signs.append(sign)
                kinks.append((self._add_variables(sign * weight * limit, 0.0, 0.0, term), limit))
        identity = sparse.eye_array(len(term.b), format="csr")
        parts = sparse.hstack([-sign * identity for sign in signs], "csr")
        rows = self._add_rows(term.A, parts, term.b, term.b)

        def dual(x: Vector, y: Vector, w: Vector) -> Vector:
            u = atom.admissible(y[rows] / weight)
            for columns, limit in kinks:  # A part that is free to grow has the limit's slope.
                u = np.where(w[columns] == 0, limit, u)
            return u

        return dual

    def _add_variables(self, slope: Any, curvature: float, lower: float, term: Term) -> slice:
        """One for each row of the term."""
        count, lists = len(term.b), (self._slopes, self._curvatures, self._lowers, self._uppers)
        for each, value in zip(lists, (slope, curvature, lower, np.inf), strict=True):
            each.append(np.broadcast_to(value, count))
        self._columns += count
        return slice(self._columns - count, self._columns)

    def _add_rows(self, in_x: Any, in_new: Any, lower: Vector, upper: Vector) -> slice:
        self._blocks.append((sparse.csr_array(in_x), in_new))
        self._row_limits.append((lower, upper))
        self._rows += len(lower)
        return slice(self._rows - len(lower), self._rows)

    def _share_of_bounds(
        self, lower: Vector, upper: Vector, x: Vector, y: Vector, w: Vector
    ) -> Vector:
        """A bound's multiplier goes to the first term that sets it, and is taken out of w."""
        limit, own = np.where(w[: self.size] > 0, upper, lower), w[: self.size]
        bound = np.where(own > 0, self._uppers[0], self._lowers[0])
        u = np.where(np.abs(limit - bound) <= TOUCHING * np.abs(bound), own, 0.0)
        own -= u
        return u

    def _constraints(self) -> Constraints:
        lower, upper = self._lowers[0], self._uppers[0]
        touching = (lower > upper) & (lower - upper <= TOUCHING * np.abs(upper))
        self._lowers[0] = np.where(touching, upper, lower)
        if not self._blocks:
            A = sparse.csr_array((0, self.size))
        else:
            in_x, in_new = zip(*self._blocks, strict=True)
            A = in_x[0] if len(in_x) == 1 else sparse.vstack(in_x, "csr")
        if self._columns > self.size:
            A = sparse.hstack([A, sparse.block_diag(in_new, "csr")], "csr")
        lowers, uppers = ([limits[side] for limits in self._row_limits] for side in (0, 1))
        return Constraints(
            A, np.concatenate(lowers + self._lowers), np.concatenate(uppers + self._uppers)
        )


def _is_identity(A: Any) -> bool:
    square = sparse.issparse(A) and A.shape[0] == A.shape[1] == A.nnz
    return bool(square and (A.diagonal() == 1).all())
