"""Clarabel, for sums of lengths such as total variation, which our interior-point method lacks.

On the dense matrices of the other problems ours is several times quicker.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.duality import Piece
from bilevel.model.operators import Explicit, Operator
from bilevel.reference.lagrangian import Guess, Lagrangian
from bilevel.reference.solvers.base import Solver
from bilevel.support.arrays import Vector

DEAREST = 20  # Seconds for one λ, beyond which it is not tried.


class Conic(Solver):
    sparing = True

    def __init__(self, lagrangian: Lagrangian) -> None:
        super().__init__(lagrangian)
        size, mapped = (
            lagrangian.size,
            [piece.A for piece in lagrangian.general if piece.A is not None],
        )
        entries = [A.matrix.size if isinstance(A, Explicit) else math.prod(A.shape) for A in mapped]
        # Long rows fill the factors in, and so does a grid along its separators.
        filled = sum(
            A.shape[0] for A, count in zip(mapped, entries, strict=True) if count > 3 * A.shape[0]
        )
        price = (
            2e-3 + 5e-4 * size + 2.5e-5 * sum(entries) + 3e-9 * (filled + 4 * math.sqrt(size)) ** 3
        )
        self.price = self.first_step = price if price <= DEAREST else math.inf

    @staticmethod
    def applies(lagrangian: Lagrangian) -> bool:
        atoms = [piece.atom for piece in lagrangian.general]
        known = all(atom.group or atom.kinks or atom.quadratic for atom in atoms)
        return known and any(atom.group for atom in atoms) and lagrangian.outline is not None

    def guesses(self, multiplier: float, warm: Guess) -> Iterator[Guess]:
        lagrangian, size = self.lagrangian, self.lagrangian.size
        net, weights = lagrangian.net(multiplier), lagrangian.weights(multiplier)
        cones = _Cones(size)
        cones.variables(size, net.slope, net.l2)
        places = [cones.add(*pair) for pair in zip(lagrangian.general, weights, strict=True)]
        if net.l1:
            cones.kinked(cones.identity, np.zeros(size), -net.l1, net.l1, 0.0)
        cones.confine(*lagrangian.outline)  # type: ignore[misc]
        x, duals = cones.solve()
        pairs = zip(places, weights, strict=True)
        yield Guess(
            x[:size], [None if at is None else duals[at] / w for at, w in pairs], self.first_step
        )


class _Cones:
    """Minimise vᵀPv/2 + ⟨q, v⟩ with b − Av in a product of cones. v is x, and then helpers."""

    def __init__(self, size: int) -> None:
        import clarabel

        self.clarabel, self.identity = clarabel, sparse.eye_array(size)
        self.costs: list[Vector] = []
        self.forms: list[Any] = []  # The blocks of P.
        self.rows: list[
            tuple[dict[int, Any], Vector]
        ] = []  # Blocks by the group of variables, and b.
        self.cones: list[Any] = []

    def variables(self, count: int, cost: Any = 0.0, curvature: float = 0.0) -> int:
        self.costs.append(np.zeros(count) + cost)
        self.forms.append(curvature * sparse.eye_array(count))
        return len(self.costs) - 1

    def constrain(self, blocks: dict[int, Any], b: Vector, *cones: Any) -> np.ndarray:
        """Returns where its dual variables are."""
        before = sum(len(right) for _, right in self.rows)
        self.rows.append((blocks, b))
        self.cones += cones
        return before + np.arange(len(b))

    def add(self, piece: Piece, weight: float) -> np.ndarray | None:
        """The piece as a function of z, with z = Ax − b. That equation's multiplier is its dual."""
        atom, A = piece.atom, self.identity if piece.A is None else _sparse(piece.A)
        b, one = np.zeros(A.shape[0]) if piece.b is None else piece.b, sparse.eye_array(A.shape[0])
        if atom.kinks:
            low, high, softness = atom.kinks
            return self.kinked(A, b, weight * low, weight * high, softness / weight)
        z = self.variables(len(b), weight * atom.slope(0 * b) if atom.quadratic else 0.0)
        if atom.quadratic:
            curvature: Any = atom.curvature(b)
            form = (
                _sparse(curvature)
                if isinstance(curvature, Operator)
                else sparse.diags_array(curvature)
            )
            self.forms[z] = weight * form
        else:  # Each cone holds a length, and then the entries of its group.
            count, width = len(b) // atom.group, atom.group + 1
            order = np.arange(count * width).reshape(width, count).T.ravel()
            spread = -sparse.eye_array(count * width, format="csr")[order]
            blocks = {self.variables(count, weight): spread[:, :count], z: spread[:, count:]}
            self.constrain(
                blocks, np.zeros(len(order)), *[self.clarabel.SecondOrderConeT(width)] * count
            )
        places = self.constrain({0: A, z: -one}, b, self.clarabel.ZeroConeT(len(b)))
        return places if atom.has_dual else None

    def kinked(self, A: Any, b: Vector, low: Any, high: Any, softness: float) -> np.ndarray:
        """Ax − b as a positive part, less a negative one, plus one that costs its square."""
        one, blocks = sparse.eye_array(len(b)), {0: A}
        for sign, cost in (-1, high), (1, -low):
            part = self.variables(len(b), cost)
            self.constrain({part: -one}, 0 * b, self.clarabel.NonnegativeConeT(len(b)))
            blocks[part] = sign * one
        if softness:
            blocks[self.variables(len(b), curvature=1 / softness)] = -one
        return self.constrain(blocks, b, self.clarabel.ZeroConeT(len(b)))

    def confine(self, lower: Vector, upper: Vector, coupling: str | None, size: float) -> None:
        one, cone, zero = self.identity.tocsr(), self.clarabel.NonnegativeConeT, 0 * np.sign(lower)
        ones = sparse.csr_array(np.ones((1, len(zero))))
        for sign, bound in (-1, lower), (1, upper):
            if (finite := np.isfinite(bound)).any():
                self.constrain(
                    {0: sign * one[finite]}, sign * bound[finite], cone(int(finite.sum()))
                )
        if coupling == "sum":
            self.constrain({0: ones}, np.array([size]), self.clarabel.ZeroConeT(1))
        elif coupling == "l2":
            rows, ball = (
                sparse.vstack([0 * ones, one]),
                self.clarabel.SecondOrderConeT(len(zero) + 1),
            )
            self.constrain({0: rows}, np.append(size, zero), ball)
        elif coupling == "l1":
            sizes = self.variables(len(zero))
            for sign in -1, 1:
                self.constrain({0: sign * one, sizes: -one}, zero, cone(len(zero)))
            self.constrain({sizes: ones}, np.array([size]), cone(1))

    def solve(self) -> tuple[Vector, Vector]:
        A = sparse.block_array(
            [
                [
                    blocks.get(k, sparse.csr_array((len(b), len(q))))
                    for k, q in enumerate(self.costs)
                ]
                for blocks, b in self.rows
            ],
            format="csc",
        )
        settings = self.clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, 1
        settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = 0.0, 1e-13, 1e-13
        P, b = sparse.triu(sparse.block_diag(self.forms), format="csc"), [b for _, b in self.rows]
        data = P, np.concatenate(self.costs), A, np.concatenate(b), self.cones
        solver, stop = self.clarabel.DefaultSolver(*data, settings), Event()
        solver.set_termination_callback(lambda info: stop.is_set())
        with ThreadPoolExecutor(1) as pool:  # So that Ctrl-C finds this thread waiting in Python.
            try:
                solution = pool.submit(solver.solve).result()
            finally:
                stop.set()
        return np.array(solution.x), np.array(solution.z)


def _sparse(A: Operator) -> Any:
    return sparse.csr_array(A.matrix if isinstance(A, Explicit) else A.toarray())
