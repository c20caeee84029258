"""What methods that step on η + weight·φ have in common."""

import math
from collections.abc import Iterator
from copy import copy

from bilevel.model.domains import Ball, Box, Domain, L1Ball, Reals, Simplex
from bilevel.model.functions import ElasticNet
from bilevel.model.problem import Problem
from bilevel.support.arrays import EPSILON, Vector, norm
from bilevel.toolkit.needs import Need
from bilevel.toolkit.steps import natural_step

MOST_PROJECTIONS = 100
FARTHEST = 1e8  # In lengths of x: a longer move along a normal would lose x to rounding.


class Composite:
    """The outer function as f + p, where f has a gradient and p, on the domain, an exact prox.

    A nonsmooth φ with such a prox is all p, and any other φ is all f. So the elastic net's
    quadratic term shortens no step, and a step costs one outer call. `smoothness` is L_f.
    """

    def __init__(self, problem: Problem) -> None:
        self._inner, self._outer, self._domain = problem.inner, problem.outer, problem.domain
        self._by_prox = problem.outer.smoothness == math.inf and _has_exact_prox(problem)
        self.smoothness = 0.0 if self._by_prox else problem.outer.smoothness

    def gradient(self, x: Vector) -> Vector | float:
        """∇f(x), which is the number 0 if there is no f."""
        return 0.0 if self._by_prox else self._outer.gradient(x)

    def prox(self, x: Vector, step: float) -> Vector:
        """The minimiser over the domain of step·p(y) + ‖y − x‖²/2."""
        if not self._by_prox:
            return self._domain.project(x)
        if isinstance(self._domain, Simplex) and isinstance(self._outer, ElasticNet):
            # Here ℓ1 is constant. Lifted, all entries shrink alike, which the projection ignores.
            x = x + (step * self._outer.l1 - x.min())
        return self._domain.project(self._outer.prox(x, step))

    def step(self, y: Vector, weight: float, step: float) -> Vector:
        """One proximal gradient step from y on η + weight·φ, for one inner call."""
        direction = self._inner.gradient(y)
        if not self._by_prox:
            direction = direction + weight * self._outer.gradient(y)
        return self.prox(y - step * direction, step * weight)


def _has_exact_prox(problem: Problem) -> bool:
    """Whether projecting the prox of φ gives the prox of φ plus the domain's indicator."""
    if isinstance(problem.outer, ElasticNet):
        return isinstance(problem.domain, Ball | Box | L1Ball | Reals | Simplex)
    return problem.outer.has_prox and isinstance(problem.domain, Reals)


composite_outer = Need(
    "an outer function that is smooth with a known constant, or has an exact prox on the domain",
    lambda p: Composite(p).smoothness < math.inf,
)


def natural_weight(problem: Problem) -> float:
    """The weight at which φ is as stiff as η: L_g/L_f if both are smooth. See `natural_step`."""
    outer_alone = copy(problem)
    outer_alone.inner = problem.outer
    return natural_step(outer_alone) / natural_step(problem)


def momenta() -> Iterator[float]:
    """FISTA's factors (t_k − 1)/t_{k+1}, from t_1 = 1."""
    t = 1.0
    while True:
        previous, t = t, 0.5 + math.sqrt(0.25 + t * t)
        yield (previous - 1) / t


def project_with_cut(
    domain: Domain, x: Vector, normal: Vector, bound: float, penalty: float = math.inf
) -> Vector:
    """The minimiser over the domain of ‖u − x‖²/2 + penalty·max(⟨normal, u⟩ − bound, 0).

    By default that is the projection on the part of the domain where ⟨normal, u⟩ ≤ bound, or
    if there is none, a point that comes closest. It is P(x − λ·normal) for some λ ≤ penalty.
    """
    u = domain.project(x)
    excess, square = float(normal.dot(u)) - bound, float(normal.dot(normal))
    if excess <= 0 or square == 0:
        return u
    penalty = min(penalty, FARTHEST * (norm(x) * math.sqrt(square) + excess) / square)
    if isinstance(domain, Ball):
        multiplier = _multiplier_on_ball(domain.radius, x, normal, bound)
        return domain.project(x - min(multiplier, penalty) * normal)
    tolerance = 1e-10 * excess + 4 * EPSILON * (abs(bound) + math.sqrt(square) * norm(u))
    # The excess falls with λ, at most at the rate ‖normal‖². Secant steps within a bracket
    # start from that rate, and so end at once if the domain is not in the way.
    multiplier, low, high, rate = 0.0, 0.0, math.inf, square
    for _ in range(MOST_PROJECTIONS):
        trial = multiplier + excess / rate if rate > 0 else math.inf
        if high < math.inf and not low < trial < high:
            trial = (low + high) / 2
        elif high == math.inf and low:
            trial = min(trial, 30 * low)  # A flat stretch says nothing about how far to go.
        trial = min(trial, penalty)
        if not low < trial < high:  # At the penalty, or at the resolution of floats.
            break
        u = domain.project(x - trial * normal)
        before, excess = excess, float(normal.dot(u)) - bound
        if abs(excess) <= tolerance:
            break
        multiplier, rate = trial, (before - excess) / (trial - multiplier)
        low, high = (trial, high) if excess > 0 else (low, trial)
    return u


def _multiplier_on_ball(radius: float, x: Vector, normal: Vector, bound: float) -> float:
    """The λ at which P(x − λ·normal) lies on the disc that the cut's plane has in the ball."""
    length = norm(normal)
    height, plane = float(normal.dot(x)) / length, bound / length
    if abs(plane) >= radius:
        return math.inf if plane < 0 else 0.0
    across = norm(x - height / length * normal)
    disc = math.sqrt((radius - plane) * (radius + plane))
    return (height - plane * max(1.0, across / disc)) / length
