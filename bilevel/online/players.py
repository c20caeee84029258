"""Algorithms 1 and 2 for a user's own rounds."""

from collections.abc import Iterable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.domains import Domain
from bilevel.online import algorithms
from bilevel.online.bounds import algorithm2_step
from bilevel.online.game import Outcome, play
from bilevel.online.setups import Setup, SetupName, setup_on
from bilevel.online.stepsizes import Constants, Variant, step_at
from bilevel.online.streams import Round, exactly, opened
from bilevel.support.arrays import Vector, as_count, as_number, as_vector
from bilevel.support.errors import InputError
from bilevel.toolkit.parameters import checked


def algorithm1(
    rounds: Iterable[Round],
    domain: Domain,
    *,
    gamma: float,
    beta: float,
    setup: SetupName = "euclidean",
    start: ArrayLike | None = None,
    comparator: ArrayLike | None = None,
) -> Outcome:
    """Take a step for each round (objective, constraints), with constraints meaning g ≤ 0.

    `gamma` is the primal step and `beta` the dual one. `start` is projected on the domain, and
    is 0 by default. Regret is measured against `comparator`.
    """
    geometry = setup_on(domain, setup)
    gamma, beta = as_number("gamma", gamma, positive=True), as_number("beta", beta, positive=True)
    rival = None if comparator is None else as_vector("comparator", comparator)
    rounds, x = opened(rounds, domain, start, rival)
    player = partial(algorithms.algorithm1, x=x, primal_step=_descent(geometry, gamma), beta=beta)
    return play(player, rounds, rival)


def algorithm2(
    rounds: Iterable[Round],
    domain: Domain,
    *,
    gamma: float | None = None,
    constants: Constants | None = None,
    variant: Variant = "nonsmooth",
    strong_convexity: float | None = None,
    setup: SetupName = "euclidean",
    start: ArrayLike | None = None,
    comparator: ArrayLike | None = None,
) -> Outcome:
    """Take T steps on T + 1 rounds with smooth constraints: step t sees those of round t + 1.

    Give the step `gamma`, or `constants` for the largest step that the variant's theorem allows.
    "smooth" also sees the next objective. "strongly_convex" caps step t at 1/(ct), where c is
    `strong_convexity` or `constants.c`. The other arguments are those of `algorithm1`.
    """
    geometry = setup_on(domain, setup)
    gamma, modulus = _schedule(gamma, constants, variant, strong_convexity)
    rival = None if comparator is None else as_vector("comparator", comparator)
    rounds, x = opened(rounds, domain, start, rival)
    if constants is not None:
        least = geometry.omega(len(x))
        if constants.Omega < least * (1 - 1e-9):
            raise InputError(f"constants.Omega is {constants.Omega}, but this setup has {least}")
        rounds = exactly(rounds, constants.T, constants.k)
    step, look_ahead = _descent(geometry, gamma, modulus), variant == "smooth"
    player = partial(algorithms.algorithm2, x=x, primal_step=step, look_ahead=look_ahead)
    return play(player, rounds, rival, look_ahead)


def omega(domain: Domain, dimension: int, setup: SetupName = "euclidean") -> float:
    """Ω for `Constants`: the setup's Bregman distance is at most Ω²/2 on the domain."""
    return setup_on(domain, setup).omega(as_count("dimension", dimension))


def _schedule(
    gamma: float | None, constants: Constants | None, variant: Variant, modulus: float | None
) -> tuple[float, float]:
    """γ_0, and the strong convexity that caps the steps: 0 for none."""
    capped = checked("variant", variant, Variant) == "strongly_convex"
    if (gamma is None) == (constants is None):
        raise InputError("give either gamma or constants")
    if modulus is not None and not (capped and constants is None):
        raise InputError("strong_convexity goes only with gamma and variant='strongly_convex'")
    if constants is not None:
        gamma, modulus = algorithm2_step(constants, variant), constants.c
    gamma = as_number("gamma", gamma, positive=True)
    return gamma, as_number("strong_convexity", modulus, positive=True) if capped else 0.0


def _descent(setup: Setup, gamma: float, modulus: float = 0.0) -> algorithms.PrimalStep:
    def step(t: int, x: Vector, direction: Vector, multipliers: list[float]) -> Vector:
        following = setup.prox(x, direction, step_at(t, gamma, modulus))
        # The direction too, because a projection can clip inf to a finite point.
        if not np.isfinite(direction + following).all():
            raise InputError(
                f"step {t} met NaN or inf: a function or its gradient is not finite, "
                "or gamma is too large"
            )
        return following

    return step
