"""Shen, Ho-Nguyen and Kılınç-Karzan, Math. Program. 198 (2023).

The four bilevel methods: an online algorithm, fed by the companion. `slater` is the paper's r.
"""

import math
from collections.abc import Iterable, Iterator
from copy import copy
from typing import Annotated, TypeAlias

from bilevel.model.domains import Simplex
from bilevel.model.problem import Problem
from bilevel.online import algorithms, backtracking
from bilevel.online.backtracking import Search
from bilevel.online.reduction import Remembered, Rounds, constants_of, rounds_of
from bilevel.online.setups import SetupName, setup_on
from bilevel.online.stepsizes import Constants, Variant, largest_step, step_at
from bilevel.support.arrays import Vector
from bilevel.support.errors import NotApplicable
from bilevel.toolkit.composite import natural_weight
from bilevel.toolkit.description import Step, method
from bilevel.toolkit.needs import (
    Need,
    bounded_domain,
    differentiable_inner,
    differentiable_outer,
    smooth_inner,
    smooth_outer,
    strongly_convex_outer,
)
from bilevel.toolkit.parameters import Between, Positive, log_grid
from bilevel.toolkit.steps import natural_step

RATES = {"algorithm1": 1 / 3, "algorithm2": 1 / 2}  # The p of T^(−p) in Theorems 7 and 8.
Growth: TypeAlias = Annotated[float, Between(1)]
GROWTH = 1 + 2**-5

simplex = Need("the simplex", lambda p: isinstance(p.domain, Simplex)).when(
    "only with setup=entropy, which is not the default", lambda given: given["setup"] == "entropy"
)


def _inner_size(problem: Problem) -> float:
    return abs(problem.inner(problem.start)) or 1.0


# The inner gap settles near r, so every trial takes an r below any gap of interest.
TINY_SLATER = log_grid(1e-9, 1e-9, unit=_inner_size)


@method(
    label="Algorithm 1",
    rates="T^(-1/3) inner and outer",
    needs=[simplex],
    theory=[bounded_domain],
    tune={
        "gamma": log_grid(0.1, 0.1, unit=natural_step),
        "gamma_scale": log_grid(1e-3, 1e1),
        # The multiplier moves by β times values of η, which sum over all the data.
        "beta_scale": log_grid(1e0, 1e3, unit=lambda p: 1 / _inner_size(p)),
        "slater": TINY_SLATER,
    },
    calls_per_iteration=2,
)
def algorithm1(
    problem: Problem,
    *,
    horizon: int,
    gamma: Positive | None = None,
    beta: Positive | None = None,
    slater: Positive | None = None,
    gamma_scale: Positive = 1.0,
    beta_scale: Positive = 1.0,
    setup: SetupName = "euclidean",
) -> Iterator[Step]:
    """Theorem 7 gives the defaults γ = T^(-2/3) and β = r = T^(-1/3). The scales multiply them."""
    geometry = setup_on(problem.domain, setup)
    step = gamma_scale * (gamma or horizon ** (-2 / 3))
    dual_step = beta_scale * (beta or horizon ** (-1 / 3))
    rounds = rounds_of(problem, geometry, slater or horizon ** (-1 / 3))

    def primal_step(t: int, x: Vector, direction: Vector, multipliers: list[float]) -> Vector:
        return geometry.prox(x, direction, step)

    moves = algorithms.algorithm1(rounds, problem.start, primal_step, dual_step)
    yield from _averaged(moves, rounds)


@method(
    label="Algorithm 2",
    rates="T^(-1/2) inner and outer",
    needs=[
        smooth_inner,
        bounded_domain.when("for the theoretical step", lambda given: given["gamma"] is None),
        smooth_outer.when("for the smooth variant", lambda given: given["variant"] == "smooth"),
        strongly_convex_outer.when(
            "for the strongly convex variant", lambda given: given["variant"] == "strongly_convex"
        ),
        simplex,
    ],
    theory=[bounded_domain],
    tune={
        # The theoretical step shrinks with r, so it is no unit for trials with a tiny r.
        "gamma": log_grid(1e-7, 1e-7, unit=natural_step),
        "gamma_scale": log_grid(1e0, 1e8),
        "slater": TINY_SLATER,
    },
    calls_per_iteration=2,
)
def algorithm2(
    problem: Problem,
    *,
    horizon: int,
    gamma: Positive | None = None,
    slater: Positive | None = None,
    variant: Variant = "nonsmooth",
    gamma_scale: Positive = 1.0,
    corrected: bool = False,
    setup: SetupName = "euclidean",
) -> Iterator[Step]:
    """By default r = T^(-1/2), and γ is the largest step that the variant's theorem allows.

    That step is as the paper prints it. `corrected` mends its misprints, U_g above all.
    """
    if variant == "strongly_convex" and setup == "entropy":
        raise NotApplicable("needs the Euclidean setup for the strongly convex variant")
    geometry = setup_on(problem.domain, setup)
    if gamma is None:
        constants = algorithm2_constants(problem, horizon, slater, corrected, setup)
        if math.inf == constants.G:
            raise NotApplicable("needs a Lipschitz constant of the outer function, or gamma")
        gamma = largest_step(constants, variant, corrected)
    step = gamma_scale * gamma
    modulus = problem.outer.strong_convexity if variant == "strongly_convex" else 0.0
    rounds = rounds_of(problem, geometry, slater or horizon**-0.5)

    def primal_step(t: int, x: Vector, direction: Vector, multipliers: list[float]) -> Vector:
        return geometry.prox(x, direction, step_at(t, step, modulus))

    look_ahead = variant == "smooth"
    moves = algorithms.algorithm2(rounds, problem.start, primal_step, look_ahead)
    yield from _averaged(moves, rounds, look_ahead)


def algorithm2_constants(
    problem: Problem,
    horizon: int,
    slater: float | None = None,
    corrected: bool = False,
    setup: SetupName = "euclidean",
) -> Constants:
    """The constants that set Algorithm 2's step. Table 8 prints them."""
    geometry = setup_on(problem.domain, setup)
    return constants_of(problem, geometry, horizon, slater or horizon**-0.5, corrected)


@method(
    label="Algorithm 3",
    needs=[differentiable_inner, differentiable_outer],
    tune={
        "first_multiplier": log_grid(1e0, 1e4, unit=lambda p: 1 / natural_weight(p)),
        "beta": log_grid(1e0, 1e4, unit=lambda p: 1 / (natural_weight(p) * _inner_size(p))),
        "slater": TINY_SLATER,
    },
    calls_per_iteration=2,
)
def algorithm3(
    problem: Problem,
    *,
    horizon: int,
    slater: Positive | None = None,
    beta: Positive = 1.0,
    first_multiplier: Positive = 100.0,
    curvature: Positive = 1.0,
    companion_curvature: Positive = 0.01,
    growth: Growth = GROWTH,
) -> Iterator[Step]:
    """Algorithm 1 with backtracking and r = 1/T. The curvatures start l_x and l_z."""
    inner, outer = (Remembered(f, problem.start) for f in (problem.inner, problem.outer))
    companion = Search(problem.domain, companion_curvature, growth)
    values = backtracking.companion_values(copy(inner), problem.start, companion)
    rounds = Rounds(outer, inner, values, slater or 1 / horizon)
    search = Search(problem.domain, curvature, growth)
    primal_step = backtracking.lagrangian_step(outer, inner, search)
    moves = algorithms.algorithm1(rounds, problem.start, primal_step, beta, first_multiplier)
    yield from _averaged(moves, rounds, search=search)


@method(
    label="Algorithm 4",
    needs=[differentiable_inner, differentiable_outer],
    tune={"curvature": log_grid(1e-4, 1e4), "slater": TINY_SLATER},
    calls_per_iteration=2,
)
def algorithm4(
    problem: Problem,
    *,
    horizon: int,
    slater: Positive | None = None,
    curvature: Positive = 1.0,
    companion_curvature: Positive = 0.01,
    growth: Growth = GROWTH,
    margin: Positive = 1.1,
    safeguard: bool = False,
) -> Iterator[Step]:
    """Algorithm 2 with backtracking and r = 1/T. H_g is estimated as `margin` (c_x) times l_z.

    The paper's condition ignores the curvature of φ, so it can accept an unstable step while
    λ is small. `safeguard` adds that curvature.
    """
    inner, outer = (Remembered(f, problem.start) for f in (problem.inner, problem.outer))
    companion = Search(problem.domain, companion_curvature, growth)
    values = backtracking.companion_values(copy(inner), problem.start, companion)
    rounds = Rounds(outer, inner, values, slater or 1 / horizon)
    search = Search(problem.domain, curvature, growth)
    primal_step = backtracking.stability_step(
        outer if safeguard else None, inner, search, companion, margin
    )
    moves = algorithms.algorithm2(rounds, problem.start, primal_step, look_ahead=False, first=0.0)
    yield from _averaged(moves, rounds, search=search)


def _averaged(
    moves: Iterable[algorithms.Move],
    rounds: Rounds,
    look_ahead: bool = False,
    search: Search | None = None,
) -> Iterator[Step]:
    """Report the mean of x_1..x_T, or of x_2..x_{T+1} with a look-ahead, as the regret does."""
    for x, multipliers, following, _ in moves:
        diagnostics = {"multiplier": multipliers[0], "level": rounds.level}
        if search:
            diagnostics["curvature"] = search.curvature
        yield Step(following if look_ahead else x, 1.0, diagnostics, following)
