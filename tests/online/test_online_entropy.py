"""The entropy setup on the simplex."""

from itertools import product

import cvxpy as cp
import numpy as np
import pytest

import bilevel
from bilevel import Function, LeastSquares, Problem, Quadratic, Simplex, online
from bilevel.online.methods import algorithm2_constants
from bilevel.online.setups import Entropy


def points(size, count, seed=0):
    """The vertices, and points both central and very near the boundary."""
    random = np.random.default_rng(seed)
    drawn = [random.dirichlet(np.full(size, spread), count) for spread in (0.02, 1, 100)]
    return np.vstack([np.eye(size), *drawn])


def entropy(shift):
    setup = Entropy()
    setup.shift = shift
    return setup


@pytest.mark.parametrize("seed", range(5))
def test_prox_is_multiplicative_weights(seed):
    random = np.random.default_rng(seed)
    x, direction = random.dirichlet(np.ones(7)), random.standard_normal(7)
    weights = x * np.exp(-0.7 * direction)
    assert Entropy().prox(x, direction, 0.7) == pytest.approx(weights / weights.sum(), abs=1e-11)


# A large shift makes the clipping at zero visible at the accuracy of a solver.
@pytest.mark.parametrize("shift", [Entropy.shift, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_prox_solves_its_definition(shift, seed):
    random = np.random.default_rng(seed)
    x, direction = random.dirichlet(np.ones(6)), 3 * random.standard_normal(6)
    y = cp.Variable(6, nonneg=True)
    distance = (1 + shift) * cp.sum(cp.rel_entr(y + shift / 6, x + shift / 6))
    program = cp.Problem(cp.Minimize(distance + direction @ y), [cp.sum(y) == 1])
    program.solve(cp.CLARABEL)
    ours = entropy(shift).prox(x, direction, 1.0)
    assert ours == pytest.approx(y.value, abs=1e-4)
    assert entropy(shift).distance(x, ours) + direction @ ours == pytest.approx(
        program.value, abs=1e-6
    )
    assert shift < 0.5 or (ours == 0).any()


@pytest.mark.parametrize("shift", [Entropy.shift, 0.5])
@pytest.mark.parametrize("size", [2, 9])
def test_distance_lies_between_the_l1_norm_and_omega(shift, size):
    setup, pairs = entropy(shift), list(product(points(size, 15), repeat=2))
    distances = np.array([setup.distance(x, y) for x, y in pairs])
    lengths = np.array([np.abs(x - y).sum() for x, y in pairs])
    assert (distances >= lengths**2 / 2 - 1e-14).all()
    assert distances.max() == pytest.approx(setup.omega(size) ** 2 / 2, rel=1e-12)


def test_a_weight_recovers_after_a_long_losing_streak():
    def linear(*slope):
        return Function(lambda x: x @ slope, lambda x: slope)

    slack = [linear(-1, -1)]
    # Plain multiplicative weights would reach exp(−5000), which is 0, and stay there.
    rounds = [(linear(1, 0), slack)] * 5000 + [(linear(0, 1), slack)] * 50
    run = online.algorithm1(rounds, Simplex(), gamma=1, beta=1, setup="entropy", start=[0.5, 0.5])
    assert run.points.min() >= 0
    assert run.points.sum(axis=1) == pytest.approx(1, abs=1e-14)
    assert run.points[5000, 0] < 1e-12
    assert run.points[-1, 0] > 0.999


def test_prox_survives_a_huge_step():
    assert Entropy().prox(np.full(3, 1 / 3), np.array([1.0, -2, 0]), 1e300) == pytest.approx(
        [0, 1, 0]
    )


# η = 0 where x_1 + x_2 = 0.7. Within each pair, φ shares the mass inversely to its weights.
PROBLEM = Problem(
    LeastSquares([[1.0, 1, -1, -1]], [0.4]), Quadratic(np.diag([0.25, 0.75, 0.5, 1])), Simplex()
)
SOLUTION = np.array([0.7 * 3 / 4, 0.7 / 4, 0.3 * 2 / 3, 0.3 / 3])


@pytest.mark.parametrize(
    ("method", "options"),
    [("algorithm1", {}), ("algorithm2", {}), ("algorithm2", {"variant": "smooth"})],
)
def test_bilevel_methods_approach_the_solution_with_the_theorems_steps(method, options):
    def error(horizon):
        result = bilevel.solve(PROBLEM, method, horizon, setup="entropy", **options)
        assert result.status == "finished"
        return np.abs(result.x - SOLUTION).sum()

    errors = [error(horizon) for horizon in (300, 3000, 30_000)]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < errors[0] / 2


@pytest.mark.parametrize(("method", "options"), [("algorithm1", {"beta": 1}), ("algorithm2", {})])
def test_bilevel_methods_reach_the_solution_with_longer_steps(method, options):
    result = bilevel.solve(
        PROBLEM, method, 30_000, setup="entropy", gamma=0.1, slater=1e-6, **options
    )
    assert np.abs(result.x - SOLUTION).sum() < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_constants_of_a_bilevel_problem_hold_in_l1_and_l_infinity(seed):
    random = np.random.default_rng(seed)
    A, b, root = (random.standard_normal(shape) for shape in ((3, 6), 3, (6, 6)))
    inner, outer = LeastSquares(A, b), Quadratic(root.T @ root)
    problem = Problem(inner, outer, Simplex())
    s, sample = algorithm2_constants(problem, 100, setup="entropy"), points(6, 8, seed)
    assert max(map(inner, sample)) + s.r <= s.F  # Bounds |η − η_t − r|, since η ≥ 0.
    assert max(map(outer, sample)) <= min(s.F, s.M) * (1 + 1e-12)
    for function, smoothness in (inner, s.H_g), (outer, s.H_f):
        assert max(np.abs(function.gradient(x)).max() for x in sample) <= s.G * (1 + 1e-12)
        for x, y in product(sample, repeat=2):
            change = np.abs(function.gradient(x) - function.gradient(y)).max()
            assert change <= smoothness * np.abs(x - y).sum() + 1e-12
    euclidean = algorithm2_constants(problem, 100)
    assert s.H_f < euclidean.H_f
    assert s.H_g < euclidean.H_g
