"""What a practitioner does today: minimise η with CVXPY, and then φ under that level."""

import math
import operator
from typing import Any

import numpy as np

# Each is tried from its loosest setting on, and only the first that is accurate enough is timed.
SETTINGS: dict[str, list[dict[str, float]]] = {
    "Clarabel": [
        {"max_threads": 1},
        {"max_threads": 1, **dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-12)},
    ],
    "SCS": [{"eps": eps} for eps in (1e-4, 1e-6, 1e-9)],
}


def formulated(problem: Any) -> tuple[Any, Any, Any, list[Any]]:
    """CVXPY's variable, the two levels, and the domain's constraints."""
    import cvxpy as cp

    x = cp.Variable(problem.dimension)
    inner, outer = (_expression(cp, level, x) for level in (problem.inner, problem.outer))
    return x, inner, outer, _constraints(cp, problem.domain, x)


def solve_twice(problem: Any, tolerance: float, solver: str, **options: float) -> Any:
    import cvxpy

    cp: Any = cvxpy
    x, inner, outer, within = formulated(problem)
    least = cp.Problem(cp.Minimize(inner), within).solve(solver=solver, **options)
    level = least + tolerance * (problem.inner(problem.start) - least)
    if type(problem.inner).__name__ == "LeastSquares":  # Cone solvers do better on the norm.
        residual = _product(cp, problem.inner.A, x) - problem.inner.b
        sublevel = cp.norm(residual) <= math.sqrt(2 * max(level, 0.0))
    else:
        sublevel = inner <= level
    cp.Problem(cp.Minimize(outer), [*within, sublevel]).solve(solver=solver, **options)
    return problem.domain.project(x.value)


def _expression(cp: Any, f: Any, x: Any) -> Any:
    match type(f).__name__:
        case "Sum":
            return sum(_expression(cp, part, x) for part in f.parts)
        case "Scaled":
            return f.factor * _expression(cp, f.function, x)
        case "Composed":
            return _expression(
                cp,
                f.function,
                (x if f.A is None else _product(cp, f.A, x)) - (0 if f.b is None else f.b),
            )
        case "LeastSquares":
            return cp.sum_squares(_product(cp, f.A, x) - f.b) / 2
        case "Quadratic":
            return cp.quad_form(x, cp.psd_wrap(f.Q.matrix)) / 2
        case "Linear":
            return f.c @ x
        case "Huber":
            return cp.sum(cp.huber(x, f.delta)) / 2
        case "Hinge":
            return cp.sum(cp.pos(1 - cp.multiply(f.y, _product(cp, f.A, x))))
        case "Logistic":
            return cp.sum(cp.logistic(-cp.multiply(f.y, _product(cp, f.A, x))))
        case "TotalVariation":
            jumps = f.pieces()[0].A.matrix @ x
            return cp.sum(cp.norm(cp.reshape(jumps, (2, x.size), order="C"), axis=0))
    terms = (f.l1, cp.norm1), (f.l2 / 2, cp.sum_squares)
    return sum(weight * term(x) for weight, term in terms if weight)


def _product(cp: Any, A: Any, x: Any) -> Any:
    match type(A).__name__:
        case "Cosine":
            from scipy.fft import dct

            left, right = (dct(np.eye(size), axis=0, norm="ortho") for size in A.sizes)
            return cp.vec(left @ cp.reshape(x, A.sizes, order="C") @ right.T, order="C")
        case "Centring":
            matrix = cp.reshape(x, A.sizes, order="C")
            return cp.vec(matrix - cp.mean(matrix, axis=0, keepdims=True), order="C")
    return (A.matrix if hasattr(A, "matrix") else A.toarray()) @ x


def _constraints(cp: Any, domain: Any, x: Any) -> list[Any]:
    if linear := domain.constraints(x.size):
        values, (_, lower, upper) = cp.hstack([linear.A @ x, x]), linear
        equal = lower == upper
        below, above = np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal
        sides = (
            (equal, operator.eq, lower),
            (below, operator.ge, lower),
            (above, operator.le, upper),
        )
        return [holds(values[rows], limits[rows]) for rows, holds, limits in sides if rows.any()]
    match type(domain).__name__:
        case "Ball":
            return [cp.norm(x) <= domain.radius]
        case "L1Ball":
            return [cp.norm1(x) <= domain.radius]
        case "NuclearBall":
            return [cp.normNuc(cp.reshape(x, domain.shape, order="C")) <= domain.radius]
        case "Simplex":
            return [x >= 0, cp.sum(x) == 1]
        case "NonNegative":
            return [x >= 0]
        case "Box":
            return [x >= domain.lower, x <= domain.upper]
    return [cp.Variable() == 0]  # CVXPY gives SCS no problem that lacks a constraint.
