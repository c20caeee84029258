"""Aids to choosing steps, shared so that all methods choose alike."""

import math
from collections.abc import Iterator

from bilevel.model.problem import Problem
from bilevel.support.arrays import EPSILON, Vector, norm


def natural_step(problem: Problem, weight: float = 0.0) -> float:
    """A first step in the right units for η + weight·φ.

    That is 1/L for a smooth sum, and otherwise the distance to travel over a bound on the
    subgradients. A sum of both kinds takes the smaller of the two. It costs an
    oracle call only for a user's function of which no constant is known.
    """
    terms = [(problem.inner, 1.0)] + ([(problem.outer, weight)] if weight else [])
    distance = travel(problem)
    curvature = slope = 0.0
    for function, factor in terms:
        smooth, rest = function.split()
        curvature += factor * smooth.smoothness if smooth else 0.0
        if rest:
            bound = rest.bounds(problem.start, distance, 2).gradient
            known = bound if bound < math.inf else norm(function.gradient(problem.start))
            slope += factor * known
    return 1 / (max(curvature, slope / distance) or 1.0)


def travel(problem: Problem) -> float:
    """A bound on the distance from the start to a solution; a guess if X is unbounded."""
    domain, size, offset = problem.domain, problem.dimension, norm(problem.start)
    if not domain.bounded:
        return 1 + offset
    return min(domain.diameter(size), domain.reach(size) + offset) or 1.0


def growing(curvature: float, growth: float) -> Iterator[float]:
    """The trial values of a backtracking search. A search that cannot end has diverged."""
    while curvature < math.inf:
        yield curvature
        curvature *= growth
    raise FloatingPointError("backtracking found no acceptable step")


def rounding_slack(before: float, after: float, curvature: float, x: Vector) -> float:
    """How far rounding can move the difference of two values of a function near x.

    Near convergence a descent test compares noise, and without this slack the step shrinks
    for ever. The second term is the noise of a residual that has cancelled to almost zero.
    """
    size = abs(before) + abs(after)
    slack = 8 * EPSILON * (size + math.sqrt(2 * curvature * size) * norm(x))
    return slack if slack < math.inf else 0.0
