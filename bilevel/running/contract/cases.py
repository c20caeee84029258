"""The problems of the contract.

Convergence is tested on pairs that share the inner function and the start, and whose solutions
lie far apart. A method that ignores the outer function gives both one answer, and so fails.
"""

from dataclasses import dataclass

import numpy as np

from bilevel.model.domains import Ball, Box, Domain, Reals
from bilevel.model.functions import L1, ElasticNet, Hinge, LeastSquares, SquaredNorm
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector


@dataclass(frozen=True)
class Case:
    name: str
    problem: Problem
    solution: Vector | None = None  # None if the case tests only good behaviour.
    spread: float = 1.0  # How far from the solution a method ends that ignores φ, at the least.
    settled: bool = False  # It starts at a minimiser, and a method need only not stray.


def cases() -> list[Case]:
    """New problems each time, because a method under test may damage them."""
    return [
        *_pair("ball", Ball(1.2)),
        *_pair("box", Box([-1.0, -1.0, -0.5], [1.0, 1.0, 0.5])),
        *_pair("whole space", Reals()),
        _sparsest(),
        *_from_minimisers("ball", Ball(4)),
        *_from_minimisers("whole space", Reals()),
        Case("least squares under an elastic net", _with_net(LeastSquares)),
        Case("hinge loss under an elastic net", _with_net(Hinge)),
    ]


def _pair(name: str, domain: Domain) -> list[Case]:
    """A has rank 2, and its solutions are the line (0.7, −0.3, t). φ picks t, or a bound does."""
    A = np.array([[1.0, 0.2, 0.0], [-0.2, 1.0, 0.0], [0.8, 1.2, 0.0]])
    weights = np.array([1.0, 1.2, 1.1])
    found = []
    for side, height in ("upper", 0.7), ("lower", -0.7):
        inner = LeastSquares(A, A @ [0.7, -0.3, 0.0] + [0.1, 0.1, -0.1])  # The residual stays.
        outer = LeastSquares(np.diag(weights), weights * [0.3, 0.1, height])
        problem = Problem(inner, outer, domain, start=[-0.6, -0.9, 0.1])
        solution = domain.project([0.7, -0.3, height])
        found.append(Case(f"{name}, {side} solution", problem, solution, abs(solution[2])))
    return found


def _sparsest() -> Case:
    """On the line x₁ + 3x₂ = 2.4 the ℓ1 norm is least at (0, 0.8)."""
    problem = Problem(LeastSquares([[0.5, 1.5]], [1.2]), L1(), Ball(1.2), start=[0.7, -0.6])
    return Case("ℓ1 norm outside", problem, np.array([0.0, 0.8]), 1.0)


def _from_minimisers(name: str, domain: Domain) -> list[Case]:
    """Here a gradient is exactly zero, which trips step sizes that are learnt from gradients."""
    starts = {"η": [2, 0, 1], "φ": [0, 0, 0], "both levels": [1, 1, 0]}
    return [
        Case(
            f"{name}, from a minimiser of {level}",
            Problem(LeastSquares([[1, 1, 0]], [2]), SquaredNorm(), domain, start=start),
            np.array([1.0, 1.0, 0.0]),
            settled=True,
        )
        for level, start in starts.items()
    ]


def _with_net(loss: type[Hinge | LeastSquares]) -> Problem:
    A = np.random.default_rng(0).standard_normal((5, 8))
    inner = loss(A, [1, -1, 1, 1, -1])
    return Problem(inner, ElasticNet(1.0, 0.5), Ball(3), start=np.linspace(-1, 1, 8))
