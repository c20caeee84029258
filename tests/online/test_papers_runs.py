"""The full-size runs against the figures of an independent dense implementation."""

from functools import cache

import numpy as np
import pytest

from benchmarks.textbook import textbook
from bilevel import Ball, LeastSquares, Problem, Quadratic, certify, load_problem, regtools, solve
from bilevel.online.methods import algorithm2_constants
from bilevel.online.stepsizes import largest_step

NAMES = ["foxgood", "baart", "phillips"]
OPTIMA = [0.0474966845, 0.0474055492, 0.0458574708]
STEPS = [1.508e-6, 8.874e-8, 1.706e-8]
# Method, parameters, tolerance, and for each problem the inner gap and the outer value.
RUNS = [
    ("algorithm1", {}, 1e-3, [(1.062e-1, 146.90), (4.538e-2, 0.41820), (3.443e-2, 4.3142)]),
    (
        "algorithm1",
        {"slater": 0.01},
        1e-3,
        [(9.565e-2, 147.61), (1.686e-2, 0.50699), (7.900e-3, 4.4165)],
    ),
    ("algorithm2", {}, 1e-3, [(6.639e-2, 149.96), (8.759e-2, 0.35499), (7.332e-2, 4.2320)]),
    ("algorithm3", {}, 2e-2, [(2.510e-2, 155.26), (5.248e-4, 0.69308), (1.687e-3, 4.4840)]),
    ("algorithm4", {}, 2e-2, [(1.968e-2, 156.36), (2.426e-3, 0.62817), (1.463e-3, 4.4930)]),
    ("big_sam", {}, 1e-3, [(1.010e-4, 166.68), (1.276e-4, 0.80807), (1.286e-3, 4.5159)]),
]


@cache
def ball(index):
    return load_problem(f"{NAMES[index]}-ball")


@pytest.mark.parametrize("index", range(3), ids=NAMES)
def test_optimum_and_step(index):
    assert certify(ball(index)).inner == pytest.approx([OPTIMA[index]] * 2, abs=1e-10)
    step = largest_step(algorithm2_constants(ball(index), 10_000))
    assert step == pytest.approx(STEPS[index], rel=1e-3)


@pytest.mark.parametrize("index", range(3), ids=NAMES)
@pytest.mark.parametrize(("name", "parameters", "tolerance", "expected"), RUNS)
def test_final_values(index, name, parameters, tolerance, expected):
    final = solve(ball(index), name, 10_000, **parameters).trace.iloc[-1]
    found = final["inner"] - OPTIMA[index], final["outer"]
    assert found == pytest.approx(expected[index], rel=tolerance)


@pytest.fixture(scope="module")
def small():
    A, b, _ = regtools.phillips(32)
    Q = np.diag(np.linspace(1, 3, 32))
    return A, b, Q, Problem(LeastSquares(A, b), Quadratic(Q), Ball(2))


def test_algorithm2_equals_the_textbook_loop(small):
    A, b, Q, problem = small
    expected = textbook(A, b, Q, 2, np.linalg.norm(A, 2) ** 2, 1e-5, 300)
    assert solve(problem, "algorithm2", 300, gamma=1e-5).x == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("variant", ["nonsmooth", "smooth", "strongly_convex"])
@pytest.mark.parametrize("corrected", [False, True])
def test_each_variant_takes_the_step_of_its_theorem(small, variant, corrected):
    A, b, _, problem = small
    T, R, norm_q, c = 50, 2, 3, 1
    gain, r = np.linalg.norm(A, 2), T**-0.5
    residual, H, M = gain * R + np.linalg.norm(b), gain**2, norm_q * R**2 / 2
    F, G = max(M, residual**2 + r), max(norm_q * R, gain * residual)
    U_g = H**2 * R**4 * (np.pi**2 / 24 if corrected else 1 / (4 * T))
    S = np.sqrt(2 * T * M) + np.sqrt(2 * U_g) + 2 * M / r + 2 * F
    if variant == "smooth":
        inverse = 2 * H * S + (H * 2 * R) ** 2 + 2 * norm_q + 4 * G**2
    else:
        steps = T if variant == "nonsmooth" else (np.log(T) + corrected) / c
        inverse = 4 * H * (S + G * np.sqrt(2 * steps) + np.sqrt(2 * M))
        inverse += 4 * (H * 2 * R) ** 2 + 8 * G**2
    expected = solve(problem, "algorithm2", T, variant=variant, gamma=1 / inverse).x
    found = solve(problem, "algorithm2", T, variant=variant, corrected=corrected).x
    assert found == pytest.approx(expected, rel=1e-10, abs=0)


def test_the_look_ahead_shifts_the_mean_by_one(small):
    problem = small[-1]
    plain, ahead = (
        solve(problem, "algorithm2", 40, gamma=1e-5, variant=v) for v in ("nonsmooth", "smooth")
    )
    assert np.array_equal(plain.last, ahead.last)
    assert 40 * (ahead.x - plain.x) == pytest.approx(plain.last - problem.start)


def test_strong_convexity_caps_the_step():
    # With η = 0 and φ = x²/2, steps min(1/t, 1/4) give x_{T+1} = (3/4)⁴·4/T.
    problem = Problem(LeastSquares([[1e-9]], [0]), Quadratic([[1]]), Ball(1), start=[1])
    result = solve(problem, "algorithm2", 100, gamma=0.25, variant="strongly_convex")
    assert result.last == pytest.approx([0.75**4 * 4 / 100])
