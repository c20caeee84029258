"""Algorithm 2 written by hand: the yardsticks that `solve` is measured against."""

import numpy as np

from bilevel import Problem, Vector


def textbook(
    A: Vector, b: Vector, Q: Vector, radius: float, smoothness: float, gamma: float, T: int
) -> Vector:
    """As papers' scripts have it: dense matrices, and η and its gradient evaluated apart."""

    def inner(x: Vector) -> float:
        return float(np.linalg.norm(A @ x - b) ** 2 / 2)

    def inner_gradient(x: Vector) -> Vector:
        return A.T @ (A @ x - b)

    def project(x: Vector) -> Vector:
        return x * (radius / max(float(np.linalg.norm(x)), radius))

    slater, x, total = T**-0.5, np.zeros(A.shape[1]), np.zeros(A.shape[1])
    z = project(x - inner_gradient(x) / smoothness)
    level = inner(z)
    constraint = inner(x) - level - slater
    multiplier = max(constraint, 0.0)
    for _ in range(T):
        total += x
        z = project(z - inner_gradient(z) / smoothness)
        level = min(level, inner(z))
        x = project(x - gamma * (Q @ x + multiplier * inner_gradient(x)))
        previous, constraint = constraint, inner(x) - level - slater
        multiplier = max(multiplier + 2 * constraint - previous, 0.0)
    return total / T


def inlined(problem: Problem, gamma: float, T: int) -> Vector:
    """On the library's oracles, with one constraint and no driver: the least a loop can cost."""
    inner, outer_gradient = problem.inner.value_and_gradient, problem.outer.gradient
    project, step = problem.domain.project, 1 / problem.inner.smoothness
    slater, x, total = T**-0.5, problem.start, np.zeros(problem.dimension)
    value, slope = inner(x)
    z = project(x - step * slope)
    level, companion_slope = inner(z)
    constraint = value - level - slater
    multiplier = max(constraint, 0.0)
    for _ in range(T):
        total += x
        z = project(z - step * companion_slope)
        value, companion_slope = inner(z)
        level = min(level, value)
        x = project(x - gamma * (outer_gradient(x) + multiplier * slope))
        value, slope = inner(x)
        previous, constraint = constraint, value - level - slater
        multiplier = max(multiplier + 2 * constraint - previous, 0.0)
    return total / T
