"""Regret and violation beside their bounds, on online problems with a planted solution.

On the simplex, with d = x − x*, round t has

    g_{t,i}(x) = ⟨a_{t,i}, d⟩ + h‖d‖²/2,      f_t(x) = w_t·penalty(x) − Σ_i λ*_i ⟨a_{t,i}, d⟩,

and the penalty is least at x*, where it is 0. So (x*, λ*) is a saddle point of every round: all
constraints are active, x* is the best feasible comparator, U_f = 0, and Assumption 4 holds.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from bilevel.model.domains import Simplex
from bilevel.model.functions import Objective
from bilevel.online import bounds, players
from bilevel.online.game import Outcome
from bilevel.online.setups import Setup, SetupName, setup_on
from bilevel.online.stepsizes import Constants, Variant
from bilevel.support.arrays import Vector, as_count, norm

Case: TypeAlias = Literal["algorithm1", Variant]

DIMENSION = 8
CONSTRAINTS = 2
CURVATURE = 0.25  # h
MULTIPLIER = 0.2  # Each λ*_i.
KINK = 0.05  # Too weak to hold x* against the pull of λ*, so that the constraints matter.


def measure(horizons: Sequence[int], seed: int) -> list[dict[str, Any]]:
    """One row for each case, setup and horizon. The violation is the worst constraint's."""
    rows = []
    for case, setup, horizon in product(get_args(Case), get_args(SetupName), horizons):
        outcome, bounds = Trial(case, setup, horizon, seed).run()
        rows.append(
            {
                "variant": case,
                "setup": setup,
                "horizon": outcome.horizon,
                "regret": outcome.regret,
                "regret_bound": bounds.regret,
                "violation": float(outcome.violation.max()),
                "violation_bound": bounds.violation,
            }
        )
    return rows


class Trial:
    """One problem. For a seed, a longer horizon only adds rounds."""

    def __init__(self, case: Case, setup: SetupName, horizon: int, seed: int) -> None:
        self.case, self.setup, self.horizon = case, setup, as_count("horizon", horizon)
        self.geometry = setup_on(Simplex(), setup)
        k, random = CONSTRAINTS, np.random.default_rng(as_count("seed", seed, minimum=0))
        # Constraint i caps coordinate i, and the Slater point puts no mass under the caps.
        capped = np.arange(DIMENSION) < k
        shares = random.uniform(0.5, 1.5, DIMENSION)
        self.solution, self.slater_point = (
            mass / mass.sum() for mass in (shares * (1 + capped), shares * ~capped)
        )
        # Far from x* but near the caps. From well above them the multipliers overshoot, and
        # the violation ends up negative, which says little about its bound.
        self.start = self.solution * np.where(capped, 0.9, 0.2)
        self.start[-1] += 1 - self.start.sum()
        t = np.arange(1, self.horizon + 2)
        noise = random.uniform(-1, 1, (len(t), k * DIMENSION + 1))
        tilt = noise[:, 1:].reshape(-1, k, DIMENSION) / np.sqrt(t)[:, None, None]
        self.normals = np.eye(k, DIMENSION) + 0.1 * tilt  # a_{t,i}
        self.pulls = -MULTIPLIER * self.normals.sum(axis=1)
        self.weights = 1 + noise[:, 0] / 2  # w_t
        self.square = _square(self.solution, self.geometry)
        self.penalty = _penalty(case, self.solution, self.geometry)

    def rounds(self) -> Iterator[tuple[Objective, list[Objective]]]:
        """Rounds 1..T + 1."""
        for pull, weight, normals in zip(self.pulls, self.weights, self.normals, strict=True):
            yield (
                _Tilted(self.solution, pull, float(weight), self.penalty),
                [_Tilted(self.solution, normal, CURVATURE, self.square) for normal in normals],
            )

    def constants(self) -> Constants:
        def steepest(slopes: Vector) -> float:
            return float(np.linalg.norm(slopes, _dual(self.geometry), axis=-1).max())

        k, heaviest = CONSTRAINTS, float(self.weights.max())
        corners = np.eye(DIMENSION) - self.solution  # A convex function of d peaks at one.
        slope = max(
            steepest(self.pulls) + heaviest * self.penalty.slope,
            steepest(self.normals) + CURVATURE * self.square.slope,
        )
        inward = self.slater_point - self.solution
        slack = -float((self.normals @ inward).max() + CURVATURE * inward.dot(inward) / 2)
        changes = np.diff(self.normals, axis=0) @ corners.T
        return Constants(
            T=self.horizon,
            k=k,
            Omega=self.geometry.omega(DIMENSION),
            r=slack,
            # Every function is 0 at x*.
            F=slope * float(np.linalg.norm(corners, self.geometry.norm, axis=1).max()),
            G=slope,
            H_f=heaviest * self.penalty.smoothness,
            H_g=CURVATURE,
            c=float(self.weights.min()) * self.penalty.modulus,
            U_f=0.0,
            U_g=float((changes**2).sum(axis=1).max(axis=1).sum()),
            M=slack * MULTIPLIER * math.sqrt(k),
            F_0=max(-next(self.rounds())[0](self.start), 0.0),
        )

    def run(self) -> tuple[Outcome, bounds.Guarantee]:
        constants, rounds = self.constants(), self.rounds()
        game: dict[str, Any] = {"start": self.start, "comparator": self.solution}
        game |= {"domain": Simplex(), "setup": self.setup}
        if self.case != "algorithm1":
            outcome = players.algorithm2(rounds, constants=constants, variant=self.case, **game)
            return outcome, bounds.algorithm2_bounds(constants, self.case)
        step = self.horizon**-0.5  # Corollary 1, with δ = 0.
        outcome = players.algorithm1(islice(rounds, self.horizon), gamma=step, beta=step, **game)
        return outcome, bounds.algorithm1_bounds(constants, gamma=step, beta=step)


class _Penalty(NamedTuple):
    """A convex function of x and d = x − x*, and its constants in the setup's norms."""

    value: Callable[[Vector, Vector], float]
    gradient: Callable[[Vector, Vector], Vector]
    slope: float
    smoothness: float = math.inf
    modulus: float = 0.0  # Strong convexity relative to V.


def _square(centre: Vector, setup: Setup) -> _Penalty:
    slope = float(np.linalg.norm(np.eye(len(centre)) - centre, _dual(setup), axis=1).max())
    return _Penalty(lambda x, d: d.dot(d) / 2, lambda x, d: d, slope, smoothness=1.0)


def _penalty(case: Case, centre: Vector, setup: Setup) -> _Penalty:
    """One with the structure that the case's theorem assumes."""
    square = _square(centre, setup)
    if case == "smooth":
        return square
    if case != "strongly_convex":
        return _Penalty(
            lambda x, d: d.dot(d) / 2 + KINK * norm(d),
            lambda x, d: d * (1 + KINK / (norm(d) or 1.0)),
            square.slope + KINK,
        )
    # No quadratic is usefully strongly convex relative to the entropy, but V itself is.
    # Its gradient is steepest at a vertex, and is scaled to be as steep as the square's.
    slopes = [setup.distance_gradient(centre, vertex) for vertex in np.eye(len(centre))]
    scale = square.slope / float(np.linalg.norm(slopes, _dual(setup), axis=1).max())
    return _Penalty(
        lambda x, d: scale * setup.distance(centre, x),
        lambda x, d: scale * setup.distance_gradient(centre, x),
        square.slope,
        modulus=scale,
    )


def _dual(setup: Setup) -> float:
    return 2 if setup.norm == 2 else math.inf


@dataclass
class _Tilted(Objective):
    """⟨tilt, x − centre⟩ + weight·penalty."""

    centre: Vector
    tilt: Vector
    weight: float
    penalty: _Penalty

    def _value(self, x: Vector) -> float:
        d = x - self.centre
        return float(self.tilt.dot(d) + self.weight * self.penalty.value(x, d))

    def _gradient(self, x: Vector) -> Vector:
        return self.tilt + self.weight * self.penalty.gradient(x, x - self.centre)

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        return self._value(x), self._gradient(x)
