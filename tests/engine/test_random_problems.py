"""Random sums of functions, on random domains and in random units, against CVXPY.

Each function is written twice, once for us and once for CVXPY, which sees it in plain units.
"""

import os
import warnings
from contextlib import suppress

import cvxpy as cp
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import bilevel as B
from bilevel.model.duality import Interval
from bilevel.model.functions.margins import Softplus
from bilevel.model.functions.total_variation import _Lengths

SHAPE, SIZE = (3, 4), 12
SLACK = 2e-6  # For CVXPY's own error, relative to 1 + |value|.
SOLVERS = [
    {"solver": "CLARABEL"},
    {"solver": "CLARABEL", "equilibrate_enable": False, "max_step_fraction": 0.8},
    {"solver": "SCS", "eps": 1e-8},
]


def matrix(random):
    """Tall or wide, of full rank or not, and in any of the forms that a user may have."""
    rows = random.choice([5, 20])
    rank = random.choice([4, min(rows, SIZE)])
    A = random.standard_normal((rows, rank)) @ random.standard_normal((rank, SIZE)) / rank**0.5
    return A, random.choice([np.array, np.array, sparse.csr_array, aslinearoperator])


def term(random, x, unit, outer):
    """Ours of unit·x, and CVXPY's of x."""
    A, form = matrix(random)
    b, centre = random.standard_normal(len(A)), random.standard_normal(SIZE) / 2
    ours, labels, X = form(A / unit), np.sign(b), cp.reshape(x, SHAPE, order="C")
    down = cp.vstack([X[1:] - X[:-1], np.zeros((1, 4))])
    across = cp.hstack([X[:, 1:] - X[:, :-1], np.zeros((3, 1))])
    jumps = cp.vstack([cp.vec(down, order="C"), cp.vec(across, order="C")])
    turn = np.linalg.qr(random.standard_normal((SIZE, SIZE)))[0]
    quartic = B.Function(
        lambda z: np.sum((z / unit) ** 4), lambda z: 4 * z**3 / unit**4, differentiable=True
    )
    losses = [
        (B.LeastSquares(ours, b), cp.sum_squares(A @ x - b) / 2),
        (B.SquaredNorm().of(ours, b), cp.sum_squares(A @ x - b) / 2),
        (B.L1().of(ours, b), cp.norm1(A @ x - b)),
        (B.Huber(0.3).of(ours, b), cp.sum(cp.huber(A @ x - b, 0.3)) / 2),
        (B.Hinge(ours, labels), cp.sum(cp.pos(1 - cp.multiply(labels, A @ x)))),
        (B.Logistic(ours, labels), cp.sum(cp.logistic(-cp.multiply(labels, A @ x)))),
        (B.Quadratic(A.T @ A / unit**2).of(b=unit * centre), cp.sum_squares(A @ (x - centre)) / 2),
        (
            B.LeastSquares(ours, b).of(turn, unit * centre),
            cp.sum_squares(A @ (turn @ x - centre) - b) / 2,
        ),
    ]
    penalties = [
        (B.L1() / unit, cp.norm1(x)),
        (B.ElasticNet(1 / unit, 0.3 / unit**2), cp.norm1(x) + 0.15 * cp.sum_squares(x)),
        (B.SquaredNorm().of(b=unit * centre) / unit**2, cp.sum_squares(x - centre) / 2),
        (B.L1().of(turn / unit, centre), cp.norm1(turn @ x - centre)),
        (B.TotalVariation(SHAPE) / unit, cp.sum(cp.norm(jumps, axis=0))),
        (B.TotalVariation((SIZE,)) / unit, cp.norm1(cp.diff(x))),
        (B.Huber(0.2 * unit) / unit**2, cp.sum(cp.huber(x, 0.2)) / 2),
        (
            B.L1() / unit + B.Linear(0.5 * np.tanh(centre) / unit),
            cp.norm1(x) + 0.5 * np.tanh(centre) @ x,
        ),
        (quartic, cp.sum(cp.power(x, 4))),
    ]
    choices = penalties + losses[:4] if outer else losses
    return choices[random.integers(len(choices))]


def domain(random, x, unit):
    lower = np.where(random.random(SIZE) < 0.5, -np.inf, -0.3)
    ball = B.Ball(1.5 * unit)
    choices = [
        (B.Reals(), []),
        (B.Reals(), []),
        (B.NonNegative(), [x >= 0]),
        (ball, [cp.norm(x) <= 1.5]),
        (B.Box(-0.4 * unit, 0.7 * unit), [x >= -0.4, x <= 0.7]),
        (B.Box(unit * lower, np.inf), [x[lower > -1] >= -0.3]),
        (B.L1Ball(2 * unit), [cp.norm1(x) <= 2]),
        (B.NuclearBall(SHAPE, 2 * unit), [cp.normNuc(cp.reshape(x, SHAPE, order="C")) <= 2]),
        (B.ConvexSet(ball.project, diameter=3 * unit), [cp.norm(x) <= 1.5]),
        (B.ConvexSet(ball.project, minimize_linear=ball.minimize_linear), [cp.norm(x) <= 1.5]),
    ]
    if unit == 1:
        choices += 3 * [(B.Simplex(), [x >= 0, cp.sum(x) == 1])]
    return choices[random.integers(len(choices))]


class Instance:
    def __init__(self, seed):
        random, x = np.random.default_rng(seed), cp.Variable(SIZE)
        unit, *self.scales = 10.0 ** (random.integers(-5, 6, 3) * (random.random() < 0.7))
        levels = []
        for outer in False, True:
            ours, theirs = term(random, x, unit, outer)
            if random.random() < 0.4:
                more, further = term(random, x, unit, True)
                ours, theirs = ours + 0.3 * more, theirs + 0.3 * further
            levels.append((self.scales[outer] * ours, theirs))
        (inner, self.inner), (outer, self.outer) = levels
        X, self.within = domain(random, x, unit)
        self.problem = B.Problem(inner, outer, X, start=unit * random.standard_normal(SIZE))
        self.x, self.unit = x, unit

    def least(self, objective, scale):
        """In our units, with its slack. The test fails if no solver of CVXPY's is sure."""
        problem = cp.Problem(cp.Minimize(objective), self.within)
        for options in SOLVERS:
            with warnings.catch_warnings(action="ignore"), suppress(cp.SolverError):
                problem.solve(**options)
                if problem.status == "optimal":
                    return scale * problem.value, scale * SLACK * (1 + abs(problem.value))
        pytest.fail(f"CVXPY has no answer to compare with: {problem.status}")

    def least_under(self, level):
        """The least φ with η at most the level, which stays a constraint from then on."""
        self.within.append(self.inner <= level / self.scales[0])
        return self.least(self.outer, self.scales[1])

    def lagrangian(self, multiplier):
        """The least φ + λη."""
        inner, outer = self.scales
        weight = multiplier * inner / outer
        shrink = max(weight, 1.0)
        return self.least((self.outer + weight * self.inner) / shrink, outer * shrink)


def false_bounds(seed):
    """What `certify` and `minimize` claim, and CVXPY refutes."""
    instance = Instance(seed)
    problem = instance.problem
    reference, solution = B.certify(problem), B.minimize(problem, exact=False)
    optimum, slack = instance.least(instance.inner, instance.scales[0])
    inner_slack = slack
    if not reference.inner.lower - slack <= optimum <= reference.inner.upper + slack:
        yield "inner"
    if "contradict" in solution.message:  # The engine has caught a false bound itself.
        yield "contradiction"
    if solution.inner - optimum > solution.inner_gap + slack:
        yield "inner_gap"
    if not problem.domain.contains(solution.x):
        yield "x"
    lines, points = reference.curve.lines, np.array(reference.curve.points).reshape(-1, 2)
    for multiplier, bound in lines[:: max(len(lines) // 3, 1)]:
        value, slack = instance.lagrangian(multiplier)
        if bound > value + slack:
            yield "line"
        if (points @ [multiplier, 1] < value - slack).any():
            yield "point"
    # No point that either has found may beat the solution by more than its excess.
    if reference.excess(solution.inner, solution.outer).lower > solution.excess:
        yield "excess"
    # An exact solution is as low as CVXPY's, and no line of the frontier passes over it.
    if (further := B.minimize(problem)).exact:
        least = reference.curve.lower(np.array([further.inner + further.inner_gap]))[0]
        if further.inner > optimum + inner_slack or further.outer + further.excess < least:
            yield "exact"
    level = optimum + 1e-2 * (reference.start[0] - optimum)
    under = B.minimize(problem, level=level)
    value, slack = instance.least_under(level)
    if under.outer - under.excess > value + 10 * slack:
        yield "excess under a level"
    if reference.excess(level, value).upper < -10 * slack:
        yield "frontier"
    if "contradict" in reference.note + under.message:
        yield "contradiction"


@pytest.mark.parametrize("seed", range(int(os.environ.get("BILEVEL_RANDOM_PROBLEMS", 20))))
def test_no_bound_is_false(seed):
    assert list(false_bounds(seed)) == []


def test_a_level_on_a_nearly_straight_stretch_of_the_frontier_is_certified():
    """There a rough solve lands on the wrong side of the level, which misleads a bisection."""
    instance = Instance(31)
    problem, (optimum, _) = instance.problem, instance.least(instance.inner, instance.scales[0])
    level = optimum + 1e-2 * (problem.inner(problem.start) - optimum)
    solution = B.minimize(problem, level=level, seconds=60)
    value, slack = instance.least_under(level)
    assert solution.status == "certified"
    assert solution.outer - solution.excess - slack <= value <= solution.outer + slack


@pytest.mark.parametrize(
    ("atom", "spoil"),
    [
        (Interval, lambda tangent: tangent._replace(constant=0.99 * tangent.constant)),
        (Softplus, lambda tangent: tangent._replace(constant=1.01 * tangent.constant)),
        (_Lengths, lambda tangent: tangent._replace(slope=1.01 * tangent.slope)),
    ],
    ids=["squares", "logistic", "variation"],
)
def test_a_conjugate_that_is_wrong_by_a_hundredth_is_caught(atom, spoil, monkeypatch):
    def uses_it(seed):
        problem = Instance(seed).problem
        pieces = [*problem.inner.pieces(), *problem.outer.pieces()]
        return any(type(piece.atom) is atom for piece in pieces)

    right = atom.tangent
    monkeypatch.setattr(atom, "tangent", lambda *arguments: spoil(right(*arguments)))
    assert any(any(false_bounds(seed)) for seed in range(60) if uses_it(seed))
