"""Theorems 1, 2, 4, 5 and 6: their formulas, and that runs obey them."""

import math
from dataclasses import replace

import numpy as np
import pytest
from online_instances import SETUPS, instance

from bilevel import InputError, online
from bilevel.online.stepsizes import largest_step

VARIANTS = "nonsmooth", "smooth", "strongly_convex"
# Chosen so that the roots are whole and the bounds can be worked out by hand.
SIMPLE = online.Constants(
    T=50, k=4, Omega=3, r=0.5, F=5, G=2, H_f=7, H_g=0.5, c=0.25, U_f=8, U_g=18, M=1.5, F_0=32
)
S = 4 + 6 + 6 + 20
LOG = 1 + math.log(50)


def assert_obeys(outcome, bounds):
    assert outcome.comparator_feasible
    assert outcome.regret <= bounds.regret
    assert outcome.violation.max() <= bounds.violation
    assert np.linalg.norm(outcome.multipliers, axis=1).max() <= bounds.multiplier


@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize(("seed", "horizon"), [(0, 1), (1, 40), (2, 40), (3, 400)])
class TestRandomInstances:
    @pytest.mark.parametrize("delta", [-0.25, 0, 1 / 6])
    def test_theorems_1_and_2(self, setup, k, seed, horizon, delta):
        problem = instance(setup, k, seed, horizon)
        steps = {"gamma": horizon ** (-0.5 - delta), "beta": horizon ** (-0.5 + delta)}
        outcome = online.algorithm1(problem.rounds[:-1], **steps, **problem.game)
        assert_obeys(outcome, online.algorithm1_bounds(problem.constants, **steps))

    @pytest.mark.parametrize("variant", VARIANTS)
    def test_theorems_4_to_6(self, setup, k, seed, horizon, variant):
        problem = instance(setup, k, seed, horizon)
        rounds, constants = problem.rounds, problem.constants
        if variant == "strongly_convex":
            rounds, constants = problem.strongly_convex(1.0 if setup == "euclidean" else 0.05)
        outcome = online.algorithm2(rounds, constants=constants, variant=variant, **problem.game)
        assert_obeys(outcome, online.algorithm2_bounds(constants, variant))


@pytest.mark.parametrize("gamma", [1e-7, 1e-3, 0.02, 50.0])  # The best τ: T, inside twice, 1.
def test_algorithm1_bounds_take_the_best_whole_window(gamma):
    beta, reach = 0.1, 5 + 2 * 3
    multiplier = min(
        beta * 2 * reach * tau + 9 / (gamma * tau) + 12 + beta * 4 * reach**2
        for tau in range(1, 51)
    )
    regret = 9 / (100 * gamma) + 2 * gamma + 2 * beta * reach**2
    violation = multiplier / 5 + 4 * gamma * (2 * multiplier + 1)
    bounds = online.algorithm1_bounds(SIMPLE, gamma=gamma, beta=beta)
    assert bounds == pytest.approx((regret, violation, multiplier), rel=1e-12)


@pytest.mark.parametrize(
    ("variant", "scale", "rest", "factor", "extra_regret"),
    [
        ("nonsmooth", S + 20 + 8, 36 + 128, 4, lambda gamma: 4 * gamma),
        ("smooth", S, 9 + 14 + 64, 2, lambda gamma: 0),
        ("strongly_convex", S + math.sqrt(32 * LOG) + 8, 36 + 128, 4, lambda gamma: 16 * LOG / 50),
    ],
)
def test_algorithm2_bounds_by_hand(variant, scale, rest, factor, extra_regret):
    largest = 1 / (factor * scale + rest)
    assert online.algorithm2_step(SIMPLE, variant) == pytest.approx(largest, rel=1e-12)
    for given, gamma in (None, largest), (1e-4, 1e-4):
        multiplier = 3 / math.sqrt(gamma) + scale
        expected = (18 + 4.5 / gamma) / 50 + extra_regret(gamma), multiplier / 50, multiplier
        assert online.algorithm2_bounds(SIMPLE, variant, gamma=given) == pytest.approx(expected)


def test_the_printed_steps_stay_available():
    printed = 1 / (4 * (S + math.sqrt(32 * math.log(50)) + 8) + 164)
    assert largest_step(SIMPLE, "strongly_convex") == pytest.approx(printed, rel=1e-12)
    flat = replace(SIMPLE, G=0.01, H_g=0)
    assert largest_step(flat) > 1 == online.algorithm2_step(flat)


@pytest.mark.parametrize(
    ("variant", "change"),
    [
        ("nonsmooth", {"U_g": math.inf}),
        ("nonsmooth", {"F_0": math.inf}),
        ("nonsmooth", {"T": 0}),
        ("nonsmooth", {"k": 1.5}),
        ("smooth", {"H_f": math.inf}),
        ("smooth", {"r": 0}),
        ("smooth", {"G": math.nan}),
        ("strongly_convex", {"c": 0}),
    ],
)
def test_a_missing_or_bad_constant_is_named(variant, change):
    with pytest.raises(InputError, match=f"constants.{next(iter(change))} must"):
        online.algorithm2_bounds(replace(SIMPLE, **change), variant)


def test_no_bound_is_given_for_a_step_that_the_theorem_forbids():
    with pytest.raises(InputError, match="hold only up to"):
        online.algorithm2_bounds(SIMPLE, gamma=1.01 * online.algorithm2_step(SIMPLE))
