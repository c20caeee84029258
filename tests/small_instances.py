"""Small problems for the baselines and the toolkit, and their twins in CVXPY."""

import cvxpy as cp
import numpy as np

from bilevel import (
    L1,
    Ball,
    Box,
    ElasticNet,
    L1Ball,
    LeastSquares,
    NonNegative,
    Problem,
    Quadratic,
    Reals,
    Simplex,
)

SIZE = 8
LOWER, UPPER = np.array([-1, -1, 0.05, -1, -0.2, -1, -1, -1]), np.full(SIZE, 0.6)
WEIGHTS = np.linspace(1, 3, SIZE)

DOMAINS = {
    "ball": (Ball(1.0), lambda x: [cp.norm(x) <= 1]),
    "box": (Box(LOWER, UPPER), lambda x: [x >= LOWER, x <= UPPER]),
    "orthant": (NonNegative(), lambda x: [x >= 0]),
    "simplex": (Simplex(), lambda x: [x >= 0, cp.sum(x) == 1]),
    "l1 ball": (L1Ball(1.5), lambda x: [cp.norm1(x) <= 1.5]),
    "reals": (Reals(), lambda x: []),
}
OUTERS = {
    "l1": (L1(), cp.norm1),
    "net": (ElasticNet(0.5, 2.0), lambda x: 0.5 * cp.norm1(x) + cp.sum_squares(x)),
    "quadratic": (Quadratic(np.diag(WEIGHTS)), lambda x: WEIGHTS @ cp.square(x) / 2),
}

_random = np.random.default_rng(1)
A = _random.standard_normal((3, SIZE))
b = A @ np.array([0.4, 0.05, 0.1, 0.02, 0.03, 0.3, 0.05, 0.05])  # A point of every domain.
START = _random.standard_normal(SIZE)


def instance(outer, domain):
    return Problem(LeastSquares(A, b), OUTERS[outer][0], DOMAINS[domain][0], start=START)


def minimiser(objective, domain, constraints=lambda x: []):
    x = cp.Variable(SIZE)
    program = cp.Problem(cp.Minimize(objective(x)), DOMAINS[domain][1](x) + constraints(x))
    program.solve(solver="CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-9)
    return x.value


def solution(outer, domain):
    return minimiser(OUTERS[outer][1], domain, lambda x: [A @ x == b])
