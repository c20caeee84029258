"""The problems behind the figure of bounds meet the theorems' assumptions."""

from itertools import pairwise, product

import numpy as np
import pytest

from bilevel.online.trials import DIMENSION, MULTIPLIER, Trial, measure

CASES = list(
    product(["algorithm1", "nonsmooth", "smooth", "strongly_convex"], ["euclidean", "entropy"])
)
ROUNDING = 1e-12


@pytest.mark.parametrize(("case", "setup"), CASES)
@pytest.mark.parametrize("seed", range(2))
def test_the_constants_are_valid(case, setup, seed):
    trial = Trial(case, setup, 6, seed)
    s, rounds, V = trial.constants(), list(trial.rounds()), trial.geometry.distance
    primal, dual = (2, 2) if setup == "euclidean" else (1, np.inf)
    drawn = np.random.default_rng(seed).dirichlet(np.full(DIMENSION, 0.3), 6)
    sample = [*np.eye(DIMENSION), *drawn, trial.solution]
    for objective, constraints in rounds:
        assert max(g(trial.slater_point) for g in constraints) <= -s.r + ROUNDING < 0
        for f, c, H in [(objective, s.c, s.H_f)] + [(g, 0, s.H_g) for g in constraints]:
            table = [(x, *f.value_and_gradient(x)) for x in sample]
            assert max(abs(value) for _, value, _ in table) <= s.F
            assert max(np.linalg.norm(slope, dual) for *_, slope in table) <= s.G + ROUNDING
            for (x, at_x, slope), (y, at_y, _) in product(table, repeat=2):
                if x is not y:
                    gap, length = at_y - at_x - slope @ (y - x), np.linalg.norm(y - x, primal)
                    assert c * V(x, y) - ROUNDING <= gap <= H * length**2 / 2 + ROUNDING
    variation = sum(
        max(sum((h(x) - g(x)) ** 2 for g, h in zip(now, then, strict=True)) for x in sample)
        for (_, now), (_, then) in pairwise(rounds)
    )
    assert 0 < variation == pytest.approx(s.U_g)
    assert -rounds[0][0](trial.start) <= s.F_0
    assert s.M / s.r == pytest.approx(np.linalg.norm([MULTIPLIER] * s.k))


@pytest.mark.parametrize(("case", "setup"), CASES)
def test_the_comparator_is_best_in_every_round_and_the_constraints_bind(case, setup):
    trial = Trial(case, setup, 20, 0)
    best = trial.solution
    assert best.min() > 0
    assert best.sum() == pytest.approx(1)
    for objective, constraints in trial.rounds():
        assert [g(best) for g in constraints] == [0, 0]
        pull = MULTIPLIER * sum(g.gradient(best) for g in constraints)
        assert objective.gradient(best) + pull == pytest.approx(0, abs=ROUNDING)
        assert objective(best + 0.01 * (pull - pull.mean())) < objective(best)


def test_measurements_lie_under_their_bounds():
    rows = measure([1, 30, 1000], seed=1)
    assert [(row["variant"], row["setup"]) for row in rows[::3]] == CASES
    assert [row["horizon"] for row in rows[:3]] == [1, 30, 1000]
    for row in rows:
        assert row["regret"] <= row["regret_bound"] < np.inf
        assert row["violation"] <= row["violation_bound"] < np.inf


def test_the_seed_decides_the_measurements():
    assert measure([20], seed=0) == measure([20], seed=0) != measure([20], seed=1)
