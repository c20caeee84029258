"""`bilevel.online` as a user meets it."""

import math
from dataclasses import replace
from itertools import repeat

import numpy as np
import pytest

from bilevel import Ball, Box, Function, InputError, Quadratic, Reals, Simplex, SquaredNorm, online


def line(slope, offset=0.0):
    return Function(lambda x: slope * x[0] + offset, lambda x: [slope])


# Small enough to follow by hand, with every round different.
ROUNDS = [
    (line(-1), [line(1, 1), line(0, -1)]),
    (line(-2), [line(2, -1), line(0, -2)]),
    (line(-4), [line(1, -2), line(0, -6)]),
]
GAME = {"domain": Reals(), "gamma": 0.5, "comparator": [-1.0]}


def test_algorithm1_by_hand():
    run = online.algorithm1(iter(ROUNDS), beta=2, **GAME)
    assert run.horizon == 3
    assert run.points.ravel().tolist() == [0, 0.5, -1.5, 0.5]
    assert run.multipliers.tolist() == [[0, 0], [3, 0], [0, 0], [0, 0]]
    assert run.regret == pytest.approx((-1 - 3 + 2) / 3)
    assert run.violation == pytest.approx([(1 + 0 - 3.5) / 3, -3])
    assert run.comparator_feasible


@pytest.mark.parametrize(
    ("options", "points", "regret", "violation"),
    [
        ({}, [0, -0.5, 0.5], (-1 - 1) / 2, (1 - 2) / 2),
        ({"variant": "smooth"}, [0, 0, 2], (-2 - 12) / 2, (1 - 1) / 2),
        ({"variant": "strongly_convex", "strong_convexity": 2}, [0, -0.5, 0], -1, -0.5),
    ],
)
def test_algorithm2_by_hand(options, points, regret, violation):
    run = online.algorithm2(iter(ROUNDS), **options, **GAME)
    assert run.horizon == 2
    assert run.points.ravel().tolist() == points
    assert run.multipliers.tolist() == [[1, 0], [0, 0], [0 if points[2] < 2 else 1, 0]]
    assert run.regret == regret
    assert run.violation.tolist() == [violation, -1.5]


CONSTANTS = online.Constants(
    T=2, k=2, Omega=4, r=1, F=8, G=4, H_f=0, H_g=0, c=500, U_f=9, U_g=50, M=4, F_0=2
)


@pytest.mark.parametrize("variant", ["nonsmooth", "smooth", "strongly_convex"])
def test_constants_set_the_theoretical_step(variant):
    game = {"rounds": ROUNDS, "domain": Ball(2), "start": [0.5], "variant": variant}
    steps = {"gamma": online.algorithm2_step(CONSTANTS, variant)}
    if variant == "strongly_convex":
        steps["strong_convexity"] = CONSTANTS.c
    run = online.algorithm2(constants=CONSTANTS, **game)
    assert np.array_equal(run.points, online.algorithm2(**steps, **game).points)
    assert run.regret is None
    assert run.comparator_feasible is None


@pytest.mark.parametrize("t", range(3))
def test_a_comparator_that_fails_in_one_round_is_flagged(t):
    rounds = [(line(1), [line(0, -1), line(0, 1e-6 if s == t else 0)]) for s in range(3)]
    assert online.algorithm1(rounds, beta=1, **GAME).comparator_feasible is False
    assert online.algorithm2(rounds, **GAME).comparator_feasible is False


def test_the_start_is_projected_and_its_size_inferred():
    rounds = [(Quadratic(np.eye(4)), [SquaredNorm()])]
    assert online.algorithm1(rounds, Simplex(), gamma=1, beta=1).points[0].tolist() == [0.25] * 4


def late_binding():
    for slope in 1, 2, 3:
        yield Function(lambda x: slope * x[0], lambda x: [slope]), [line(1)]  # noqa: B023


def function(value, gradient):
    return Function(lambda x: value, lambda x: [gradient])


@pytest.mark.parametrize("algorithm", ["algorithm1", "algorithm2"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rounds": []}, "rounds is empty"),
        ({"rounds": 3}, "rounds must be an iterable"),
        ({"rounds": late_binding}, "loop variable"),
        ({"rounds": [(line(1), [])]}, "round 1 has no constraints"),
        ({"rounds": [(line(1), line(1))]}, r"round 1 must be \(objective, \["),
        ({"rounds": [*ROUNDS, (abs, [line(1)])]}, "round 4 must hold functions"),
        ({"rounds": [*ROUNDS, (line(1), [line(1)])]}, "round 4 has 1 constraints"),
        ({"rounds": [*ROUNDS, (Quadratic(np.eye(2)), [line(1)] * 2)]}, "round 4 has 2 variables"),
        ({"rounds": [*ROUNDS, (function(math.nan, 0), [line(1)] * 2)]}, "round 4 .* NaN"),
        ({"rounds": [*ROUNDS, (line(1), [function(-math.inf, 0)] * 2)]}, "round 4 .* NaN"),
        ({"rounds": [(line(1), [function(0, math.nan)])] * 2}, "step 1 met NaN"),
        ({"rounds": [(function(0, math.inf), [line(1)])] * 2, "domain": Box(-1, 1)}, "step 1 met"),
        ({"rounds": [(SquaredNorm(), [line(0)])] * 999, "gamma": 99, "start": [1]}, "NaN or inf"),
        ({"domain": "ball"}, "domain must be"),
        ({"setup": "entropy"}, "needs Simplex"),
        ({"setup": "entropic"}, "Did you mean 'entropy'"),
        ({"start": [0, 0]}, "start has 2, comparator has 1"),
        ({"start": [math.nan]}, "start must be finite"),
        ({"comparator": [math.nan]}, "comparator must be finite"),
        ({"comparator": None}, "start is needed"),
        ({"domain": Ball(0.5)}, "comparator lies outside"),
        ({"gamma": 0}, "gamma must be positive"),
        ({"gamma": math.nan}, "gamma must be a finite number"),
    ],
)
def test_bad_input(algorithm, change, message):
    arguments = {"rounds": ROUNDS, **GAME, **change}
    if callable(arguments["rounds"]):
        arguments["rounds"] = arguments["rounds"]()
    if algorithm == "algorithm1":
        arguments["beta"] = 1
    with pytest.raises(InputError, match=message):
        getattr(online, algorithm)(**arguments)


def test_bad_dual_step():
    with pytest.raises(InputError, match="beta must be positive"):
        online.algorithm1(ROUNDS, beta=-1, **GAME)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rounds": ROUNDS[:1], "gamma": 1}, "needs round t \\+ 1"),
        ({}, "either gamma or constants"),
        ({"gamma": 1, "constants": CONSTANTS}, "either gamma or constants"),
        ({"gamma": 1, "variant": "smoth"}, "Did you mean 'smooth'"),
        ({"gamma": 1, "variant": "strongly_convex"}, "strong_convexity must be"),
        ({"gamma": 1, "strong_convexity": 1}, "strong_convexity goes only"),
        ({"constants": {"T": 2}}, "must be a Constants"),
        ({"constants": replace(CONSTANTS, T=3)}, "4 rounds, but there are 3"),
        ({"constants": CONSTANTS, "rounds": repeat(ROUNDS[0])}, "there are more"),
        ({"constants": replace(CONSTANTS, k=1)}, "constants.k is 1"),
        ({"constants": replace(CONSTANTS, Omega=2)}, "constants.Omega is 2"),
    ],
)
def test_bad_input_to_algorithm2(change, message):
    with pytest.raises(InputError, match=message):
        online.algorithm2(**{"rounds": ROUNDS, "domain": Ball(2), "start": [0], **change})
