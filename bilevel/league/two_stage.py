"""What a practitioner does today: minimise η with CVXPY, and then φ under that level."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from bilevel.lp_qp import sides
from bilevel.model.domains.base import NO_BOUND
from bilevel.model.functions import ElasticNet

# Each is tried from its loosest setting on, and only the first that is accurate enough is timed.
SETTINGS: dict[str, list[dict[str, float]]] = {
    "Clarabel": [
        {"max_threads": 1},
        {"max_threads": 1, **dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-12)},
    ],
    "SCS": [{"eps": eps} for eps in (1e-4, 1e-6, 1e-9)],
}


class Untranslated(Exception):
    """We have no formulation of some part for CVXPY, which is no fault of its solvers."""


class Expression:
    """A function of CVXPY's variable, with the constraints that define any variables of its own."""

    def __init__(self, function: Any, x: Any) -> None:
        import cvxpy

        self._cp: Any = cvxpy
        self.definitions: list[Any] = []
        self.value = self._of(function, x)

    def _of(self, f: Any, x: Any) -> Any:
        cp = self._cp
        match type(f).__name__:
            case "Zero":
                return cp.Constant(0.0)
            case "Sum":
                return sum(self._of(part, x) for part in f.parts)
            case "Scaled":
                return f.factor * self._of(f.function, x)
            case "Composed":
                z = x if f.A is None else self.product(f.A, x)
                return self._of(f.function, z if f.b is None else z - f.b)
            case "LeastSquares":
                return cp.sum_squares(self.product(f.A, x) - f.b) / 2
            case "Quadratic":
                return cp.quad_form(x, cp.psd_wrap(f.Q.entries())) / 2
            case "Linear":
                return f.c @ x
            case "Huber":
                return cp.sum(cp.huber(x, f.delta)) / 2
            case "Hinge":
                return cp.sum(cp.pos(1 - cp.multiply(f.y, self.product(f.A, x))))
            case "Logistic":
                return cp.sum(cp.logistic(-cp.multiply(f.y, self.product(f.A, x))))
            case "TotalVariation":
                jumps = f.differences.matrix @ x
                if f.has_prox:  # A signal has one difference for each entry, and an image two.
                    return cp.norm1(jumps)
                return cp.sum(cp.norm(cp.reshape(jumps, (2, x.size), order="C"), axis=0))
        if not isinstance(f, ElasticNet):
            raise Untranslated(type(f).__name__)
        terms = (f.l1, cp.norm1), (f.l2 / 2, cp.sum_squares)
        return sum((weight * term(x) for weight, term in terms if weight), cp.Constant(0.0))

    def product(self, A: Any, x: Any) -> Any:
        """A factored operator keeps its factors apart. CVXPY would multiply them out densely."""
        cp = self._cp
        match type(A).__name__:
            case "Cosine" if len(A.sizes) == 2:
                from scipy.fft import dct

                left, right = (dct(np.eye(size), axis=0, norm="ortho") for size in A.sizes)
                half = self._named(left @ cp.reshape(x, A.sizes, order="C"))
                return cp.vec(self._named(half @ right.T), order="C")
            case "Centring" if len(A.sizes) == 2:
                matrix = cp.reshape(x, A.sizes, order="C")
                means = self._named(cp.mean(matrix, axis=0, keepdims=True))
                return cp.vec(matrix - np.ones((A.sizes[0], 1)) @ means, order="C")
            case "LowRank":
                return A.left @ self._named(A.right @ x)
        return A.entries() @ x

    def _named(self, value: Any) -> Any:
        variable = self._cp.Variable(value.shape)
        self.definitions.append(variable == value)
        return variable


def formulated(problem: Any) -> tuple[Any, Expression, Expression, list[Any]]:
    """CVXPY's variable, the two levels, and the domain's constraints."""
    import cvxpy as cp

    x = cp.Variable(problem.dimension)
    inner, outer = (Expression(level, x) for level in (problem.inner, problem.outer))
    return x, inner, outer, _constraints(cp, problem.domain, x)


def solve_twice(problem: Any, tolerance: float, solver: str, **options: float) -> Any:
    import cvxpy

    cp: Any = cvxpy
    x, inner, outer, within = formulated(problem)
    first = cp.Problem(cp.Minimize(inner.value), within + inner.definitions)
    least = first.solve(solver=solver, **options)
    level = least + tolerance * (problem.inner(problem.start) - least)
    if type(problem.inner).__name__ == "LeastSquares":  # Cone solvers do better on the norm.
        inner.definitions.clear()
        residual = inner.product(problem.inner.A, x) - problem.inner.b
        sublevel = cp.norm(residual) <= math.sqrt(2 * max(level, 0.0))
    else:
        sublevel = inner.value <= level
    constraints = [*within, *inner.definitions, *outer.definitions, sublevel]
    cp.Problem(cp.Minimize(outer.value), constraints).solve(solver=solver, **options)
    return problem.domain.project(x.value)


def _constraints(cp: Any, domain: Any, x: Any) -> list[Any]:
    if type(domain).__name__ == "NuclearBall":
        return [cp.normNuc(cp.reshape(x, domain.shape, order="C")) <= domain.radius]
    if linear := domain.constraints(x.size):
        return _between(cp.hstack([linear.A @ x, x]), linear.lower, linear.upper)
    if not (outline := domain.outline(x.size)):
        raise Untranslated(type(domain).__name__)
    lower, upper, coupling, size = outline.within(NO_BOUND)
    coupled: dict[str | None, Callable[[], Any]] = {
        "l2": lambda: cp.norm(x) <= size,
        "l1": lambda: cp.norm1(x) <= size,
        "sum": lambda: cp.sum(x) == size,
        None: lambda: cp.Variable() == 0,  # CVXPY gives SCS no problem that lacks a constraint.
    }
    return [*_between(x, lower, upper), coupled[coupling]()]


def _between(values: Any, lower: Any, upper: Any) -> list[Any]:
    equal, below, above = sides(lower, upper)
    kinds = (equal, operator.eq, lower), (below, operator.ge, lower), (above, operator.le, upper)
    return [holds(values[rows], limits[rows]) for rows, holds, limits in kinds if rows.any()]
