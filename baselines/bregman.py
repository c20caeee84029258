"""This suite's own entry (2026), built on the Bregman iteration of Osher, Burger, Goldfarb, Xu and
Yin, Multiscale Model. Simul. 4, 2005.

The fading of the correction, the start and end of a stage and the local step are ours, and are
heuristics. Their constants were chosen on the tuning seed. docs/league.md says what is proved.
"""

import math
from collections.abc import Generator, Iterator

import numpy as np

from bilevel import (
    Composite,
    Positive,
    Problem,
    Vector,
    composite_inner,
    composite_outer,
    log_grid,
    method,
    natural_step,
    natural_weight,
)

FADE, TIGHTEN = 0.25, 0.7  # Of the weight, and of the accuracy, from one stage to the next.
MEMORY = 0.6  # Of the correction. With 1, it would be right only if argmin η is an affine set.
DARING = 0.7  # The most that the curvature falls in one step.
PACE = 8
BLOW_UP = 100


@method(
    label="Bregman",
    rates="none proved",
    needs=[composite_inner, composite_outer],
    tune={"weight": log_grid(1e-2, 1e1), "accuracy": log_grid(3e-2, 3e0)},
)
def bregman(
    problem: Problem, *, weight: Positive = 0.25, accuracy: Positive = 0.3
) -> Iterator[Vector]:
    """Minimise η + w(φ − ⟨p, ·⟩) roughly, then move p by −∇η/w and lower w.

    p undoes most of the pull of φ away from the minimisers of η, so w need not get small, and the
    stages stay easy. The first w is `weight` times the natural weight. `accuracy` is the error
    that the first stage may leave in φ, as a share of φ.
    """
    descent, weight = Descent(problem), weight * natural_weight(problem)
    # Where η has a prox part, the gradient of the rest does not vanish at its minimisers.
    memory = MEMORY if problem.inner.smoothness < math.inf else 0.0
    start, previous, tilt = problem.start, None, np.zeros(problem.dimension)  # The tilt is wp.
    while True:
        x, slope = yield from descent.stage(start, weight, tilt, accuracy)
        tilt, weight, accuracy = memory * FADE * (tilt - slope), FADE * weight, TIGHTEN * accuracy
        # The minimisers are nearly linear in w.
        start, previous = x if previous is None else x + FADE * (x - previous), x


class Descent:
    """Proximal gradient steps with full momentum, whose length follows the curvature seen."""

    def __init__(self, problem: Problem) -> None:
        self.composite, self.outer = Composite(problem), problem.outer
        self.curvature, self.steps = self.composite.inner_smoothness, 0
        self.outer_step = natural_weight(problem) * natural_step(problem)
        self.lowest = self.highest = self.outer(problem.start)

    def stage(
        self, y: Vector, weight: float, tilt: Vector, accuracy: float
    ) -> Generator[Vector, None, tuple[Vector, Vector]]:
        """On η + weight·φ − ⟨tilt, ·⟩. Returns the last point, and the last gradient of η."""
        composite, most = self.composite, self.composite.inner_smoothness
        x, slope, least = y, composite.inner_gradient(y), 1e-12 * most
        best, best_residual = y, math.inf
        while True:
            step = 1 / (self.curvature + weight * composite.smoothness)
            direction = slope - tilt + weight * composite.gradient(y)
            previous, x = x, composite.prox(y - step * direction, step * weight, step)
            yield x
            residual, self.steps = _length(x - y) / step, self.steps + 1
            # Momentum moves φ by about weight·step·steps². If w fell faster, φ would freeze.
            moving = weight * step * self.steps**2 >= PACE * self.outer_step
            if self._solved(x, residual, weight, accuracy) and moving:
                return x, slope
            if residual < best_residual:
                best, best_residual = x, residual
            if residual > BLOW_UP * best_residual and self.curvature < most:
                # This can happen only so often before the steps are those that theory allows.
                least, x, ahead = min(4 * self.curvature, most), best, best
            else:
                ahead = x if (y - x).dot(x - previous) > 0 else 2 * x - previous
            new_slope = composite.inner_gradient(ahead)
            change = new_slope - slope
            bend = float(change.dot(ahead - y))
            seen = float(change.dot(change)) / bend if bend > 0 else 0.0
            self.curvature = min(max(DARING * self.curvature, seen, least), most)
            y, slope = ahead, new_slope

    def _solved(self, x: Vector, residual: float, weight: float, accuracy: float) -> bool:
        """The error is at most the residual times the distance left, which is guessed at."""
        distance, modulus = _length(x), weight * self.outer.strong_convexity
        if modulus:
            distance = min(distance, 2 * residual / modulus)
        value = self.outer(x)
        self.lowest, self.highest = min(self.lowest, value), max(self.highest, value)
        size = min(abs(value), self.highest - self.lowest)  # A constant in φ must not count.
        return residual * distance <= accuracy * weight * size


def _length(x: Vector) -> float:
    return math.sqrt(x.dot(x))
