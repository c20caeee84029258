"""The first iterates against the formulas as published, and later ones against proved bounds."""

import math
from itertools import islice

import cvxpy as cp
import numpy as np
import pytest
from small_instances import WEIGHTS, A, b, instance, minimiser, solution

from bilevel import methods, solve

PROBLEM = instance("quadratic", "ball")
INNER, OUTER, START = PROBLEM.inner, PROBLEM.outer, PROBLEM.start
L_INNER, L_OUTER = np.linalg.norm(A, 2) ** 2, WEIGHTS.max()
RATIO = L_INNER / L_OUTER


def slope(x, weight=0.0):
    return A.T @ (A @ x - b) + weight * WEIGHTS * x


def project(x):
    return x / max(1, np.linalg.norm(x))


def fista(weight, steps):
    """The pairs (y_k, x_k)."""
    x, y, t = START, START, 1
    for _ in range(steps):
        new = project(y - slope(y, weight) / (L_INNER + weight * L_OUTER))
        yield y, new
        following = (1 + math.sqrt(1 + 4 * t * t)) / 2
        x, y, t = new, new + (t - 1) / following * (new - x), following


def assert_reaches(name, steps, expected, tolerance=1e-10, **parameters):
    assert solve(PROBLEM, name, steps, **parameters).x == pytest.approx(expected, abs=tolerance)


def test_helou_simoes():
    x = START
    for k in range(1, 6):
        u = x - 2 / L_INNER / k ** (2 / 3) * slope(x)
        x = project(u - 0.6 / L_OUTER / k * WEIGHTS * u)
    assert_reaches("helou_simoes", 5, x, scale=2, weight=0.3)


def test_bi_sg():
    x = START
    for k in range(5):
        y = project(x - slope(x) / L_INNER)
        x = y - (k + 1) ** -0.95 / L_OUTER * WEIGHTS * y
    assert_reaches("bi_sg", 5, y)


def test_fbi_pg():
    x = y = START
    for k in range(5):  # With t_k = (k + a)/a, and c = 1.
        new = project(y - slope(y, (k + 3) ** -1.5) / (L_INNER + L_OUTER))
        x, y = new, new + ((k + 3) / 3 - 1) / ((k + 4) / 3) * (new - x)
    assert_reaches("fbi_pg", 5, x, weight=1 / RATIO)


def test_fast_diagonal():
    x = old = START
    for k in range(6):
        y = x + (k - 2) / (k + 2) * (x - old)
        step = 0.95 / (L_INNER + 10 / 2**1.9 * L_OUTER)
        old, x = x, project(y - step * slope(y, 10 / (k + 2) ** 1.9))
    assert_reaches("fast_diagonal", 6, x, weight=10 / RATIO)


def test_adabim():
    sigmas, steps = [1.0, 1.0], [1 / (L_INNER + L_OUTER)] * 2
    old, x = START, project(START - steps[0] * slope(START, 1))
    halvings = 0
    for k in range(1, 40):
        sigma, t, move = sigmas[-1], steps[-1], x - old
        change, w = slope(x, sigma) - slope(old, sigma), sigma / sigmas[-2]
        D = (t**2 * change @ change - t * change @ move) / (move @ move)
        room = 1 - 4 * (1 - w) * t * np.sum((A @ move) ** 2) / (move @ move)
        limit = math.sqrt(room / D) / 2 if D > 0 else math.inf
        new_sigma = min(sigma, max(1 / k, 0.75 * sigma))
        t *= sigma / new_sigma * min(math.sqrt(w * (1 + w * t / steps[-2])), limit)
        while True:
            new = project(x - t * slope(x, new_sigma))
            change = slope(new, new_sigma) - slope(x, new_sigma)
            if t * change @ (new - x) <= 0.98 * (new - x) @ (new - x):
                break
            t, halvings = t / 2, halvings + 1
        old, x, sigmas, steps = x, new, [sigma, new_sigma], [steps[-1], t]
    result = solve(PROBLEM, "adabim", 40, weight=1 / RATIO)
    assert halvings
    assert result.x == pytest.approx(x, abs=1e-8)
    assert result.trace.inner_calls.iloc[-1] == 41 + halvings


def test_r_apm_and_the_control_are_fista():
    assert_reaches("r_apm", 6, list(fista(RATIO / 7, 6))[-1][1])
    assert_reaches("inner_only", 6, list(fista(0, 6))[-1][1])


def test_pb_apg_starts_each_stage_with_a_plain_long_step():
    x = START
    for stage in range(1, 6):
        gamma = 1e5 / 20**5 * 20**stage
        x = project(x - 1.3 * (WEIGHTS * x + gamma * slope(x)) / (L_OUTER + gamma * L_INNER))
    assert_reaches("pb_apg", 5, x)


def test_agm_bio():
    x, z, total, level = START, START, 0, math.inf
    for k, (ahead, reached) in enumerate(fista(0, 5)):
        move = reached - ahead
        level = min(level, INNER(ahead) + slope(ahead) @ move + L_INNER * move @ move / 2)
        a = 0.5 * (k + 1) / (4 * L_OUTER)
        y = (total * x + a * z) / (total + a)
        z = minimiser(
            lambda u, aim=z - a * WEIGHTS * y: cp.sum_squares(u - aim),
            "ball",
            lambda u, y=y, level=level: [INNER(y) + slope(y) @ (u - y) <= level],
        )
        x, total = (total * x + a * z) / (total + a), total + a
    assert_reaches("agm_bio", 5, x, tolerance=1e-4, gamma=0.5)


@pytest.mark.parametrize("weight", [0.01, 1, 30])
def test_fc_bio_steps_on_the_greater_tangent(weight):
    steps = list(islice(methods()["fc_bio"](PROBLEM, horizon=9, weight=weight), 4))
    y = list(fista(0, 2))[-1][1]
    assert steps[2] == pytest.approx(y)
    factor, constant = weight * RATIO, max(1, weight) * L_INNER

    def model(u):  # The first target is φ(y)/2, and the level is η(y).
        tangents = factor * (OUTER(y) / 2 + WEIGHTS * y @ (u - y)), slope(y) @ (u - y)
        return cp.maximum(*tangents) + constant * cp.sum_squares(u - y) / 2

    assert steps[3].last == pytest.approx(minimiser(model, "ball"), abs=1e-4)


def test_ir_cg_reports_the_mean_of_its_theory():
    sigmas, points = [(k + 1) ** -0.5 for k in range(7)], [START]
    for k in range(6):
        direction = slope(points[k], sigmas[k])
        points.append(
            points[k] + 2 * (-direction / np.linalg.norm(direction) - points[k]) / (k + 2)
        )
    weights = [i * (i + 1) * (sigmas[i - 1] - sigmas[i]) for i in range(1, 7)]
    weights[-1] += 6 * 7 * sigmas[6]
    assert_reaches("ir_cg", 6, np.average(points[1:], axis=0, weights=weights), weight=1 / RATIO)


@pytest.mark.parametrize("horizon", [10, 100, 1000])
def test_proved_bounds(horizon):
    best = solution("quadratic", "ball")
    distance = np.sum((START - best) ** 2)

    x, weight = solve(PROBLEM, "r_apm", horizon).x, RATIO / (horizon + 1)
    bound = 2 * (L_INNER + weight * L_OUTER) * distance / (horizon + 1) ** 2
    assert INNER(x) + weight * (OUTER(x) - OUTER(best)) <= bound

    x = solve(PROBLEM, "agm_bio", horizon, gamma=1).x
    assert OUTER(x) - OUTER(best) <= 4 * L_OUTER * distance / (horizon * (horizon + 1))
