"""Every kind of function on every kind of domain, against Clarabel."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse

from bilevel import (
    L1,
    Ball,
    Box,
    ElasticNet,
    Hinge,
    L1Ball,
    LeastSquares,
    Logistic,
    NonNegative,
    Problem,
    Quadratic,
    Reals,
    Simplex,
    SquaredNorm,
)
from bilevel.engine import certify, solvers
from bilevel.engine.path import working_set
from bilevel.engine.proof.evidence import Evidence
from bilevel.engine.proof.lagrangian import Lagrangian

SIZE = 10
random = np.random.default_rng(0)
A = random.standard_normal((40, 6)) @ random.standard_normal((6, SIZE)) / 3
signal = A @ random.standard_normal(SIZE)
b, labels = signal + random.standard_normal(40), np.sign(signal + 2 * random.standard_normal(40))
anchor, root = random.standard_normal(SIZE), random.standard_normal((SIZE + 5, SIZE))
x = cp.Variable(SIZE)
margins = cp.multiply(labels, A @ x)

RESIDUALS = {"squares": A @ x - b, "wide": A[:4] @ x - b[:4], "form": A @ x}
INNERS = {
    "squares": (LeastSquares(A, b), cp.sum_squares(RESIDUALS["squares"]) / 2),
    "wide": (LeastSquares(A[:4], b[:4]), cp.sum_squares(RESIDUALS["wide"]) / 2),
    "hinge": (Hinge(A, labels), cp.sum(cp.pos(1 - margins))),
    "logistic": (Logistic(A, labels), cp.sum(cp.logistic(-margins))),
    "form": (Quadratic(A.T @ A), cp.sum_squares(A @ x) / 2),
}
OUTERS = {
    "norm": (SquaredNorm(), cp.sum_squares(x) / 2),
    "l1": (L1(), cp.norm1(x)),
    "net": (ElasticNet(1, 0.1), cp.norm1(x) + 0.05 * cp.sum_squares(x)),
    "form": (Quadratic(root.T @ root), cp.sum_squares(root @ x) / 2),
    "distance": (LeastSquares(np.eye(SIZE), anchor), cp.sum_squares(x - anchor) / 2),
}
DOMAINS = {
    "reals": (Reals(), []),
    "ball": (Ball(0.8), [cp.norm(x) <= 0.8]),
    "orthant": (NonNegative(), [x >= 0]),
    "box": (Box(-0.2, 0.5), [x >= -0.2, x <= 0.5]),
    "half-box": (Box(-np.inf, 0.1), [x <= 0.1]),
    "simplex": (Simplex(), [x >= 0, cp.sum(x) == 1]),
    "l1ball": (L1Ball(1.5), [cp.norm1(x) <= 1.5]),
}
# Each pair of choices meets at least once.
CASES = [
    (inner, list(OUTERS)[(i + j) % len(OUTERS)], domain)
    for (i, inner), (j, domain) in itertools.product(enumerate(INNERS), enumerate(DOMAINS))
]
for name, loss in ("hinge", Hinge), ("logistic", Logistic):
    INNERS[f"sparse {name}"] = loss(sparse.csr_array(A), labels), INNERS[name][1]


def least(objective, constraints):
    problem = cp.Problem(cp.Minimize(objective), constraints)
    problem.solve(solver="CLARABEL")
    assert problem.status == "optimal"
    return problem.value


def holds(bracket, value):
    slack = 1e-6 * max(abs(value), 1)  # Clarabel's own error.
    return bracket[0] - slack <= value <= bracket[1] + slack


def sublevel(inner, level):
    if inner in RESIDUALS:  # Clarabel is more accurate on a norm than on its square.
        return cp.norm(RESIDUALS[inner]) <= np.sqrt(2 * level)
    return INNERS[inner][1] <= level


def check(inner, outer, domain):
    (eta, eta_x), (phi, phi_x), (X, constraints) = INNERS[inner], OUTERS[outer], DOMAINS[domain]
    reference = certify(Problem(eta, phi, X, start=anchor[::-1]))
    optimum = least(eta_x, constraints)
    assert holds(reference.inner, optimum)
    for gap in np.array([1e-3, 0.03, 0.5]) * (reference.start[0] - optimum):
        value = least(phi_x, [*constraints, sublevel(inner, optimum + gap)])
        lower, upper = reference.frontier(gap)
        assert holds((lower, upper), value)
        assert upper - lower <= 0.01 * value + 1e-7
    assert reference.outer.lower <= reference.outer.upper
    assert reference.outer.upper >= reference.frontier(1e-9).lower
    return reference


@pytest.mark.parametrize(("inner", "outer", "domain"), CASES)
def test_the_brackets_hold_and_are_tight(inner, outer, domain):
    assert check(inner, outer, domain).note == ""


@pytest.mark.parametrize(
    ("kind", "inner", "outer", "domain"),
    [
        (solvers.CoordinateAscent, "sparse hinge", "net", "ball"),
        (solvers.CoordinateAscent, "sparse hinge", "l1", "box"),
        (solvers.CoordinateAscent, "sparse logistic", "net", "ball"),
        (solvers.CoordinateAscent, "sparse logistic", "l1", "ball"),
        (solvers.ProximalGradient, "logistic", "form", "l1ball"),
        (solvers.PrimalDual, "squares", "l1", "box"),
        (solvers.PrimalDual, "hinge", "form", "simplex"),
        (solvers.Subspace, "squares", "form", "ball"),
        (solvers.InteriorPoint, "hinge", "net", "l1ball"),
        (solvers.InteriorPoint, "wide", "norm", "simplex"),
        (solvers.InteriorPoint, "logistic", "l1", "ball"),
    ],
)
def test_each_solver_by_itself(kind, inner, outer, domain, monkeypatch):
    """The frontier is its work alone. The two ends, which minimise one function each, are not."""
    frontiers = []

    def alone(lagrangian):
        if not lagrangian.outer.pieces:
            return solvers.solvers_for(lagrangian)
        assert kind.applies(lagrangian)
        frontiers.append(lagrangian)
        return [kind(lagrangian)]

    monkeypatch.setattr(working_set, "solvers_for", alone)
    check(inner, outer, domain)
    assert frontiers


@pytest.mark.parametrize(("inner", "outer", "domain"), CASES)
def test_a_bad_guess_never_gives_a_false_bound(inner, outer, domain):
    (eta, eta_x), (phi, phi_x), (X, constraints) = INNERS[inner], OUTERS[outer], DOMAINS[domain]
    lagrangian = Lagrangian.of(Problem(eta, phi, X))
    optimum, solution = least(phi_x + 0.3 * eta_x, constraints), x.value
    random = np.random.default_rng(1)
    for distance in np.geomspace(1e-4, 10, 20):
        evidence = Evidence(lagrangian, 0.3)
        evidence.add_duals(
            evidence.add_point(solution + distance * random.standard_normal(SIZE)), None
        )
        assert holds((evidence.lower, evidence.value(evidence.best)), optimum)
