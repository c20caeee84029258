"""A step that follows the curvature which a method meets, for any proximal gradient method."""

import math

from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector, norm
from bilevel.toolkit.composite import Composite

FALL = 0.7  # The most that the curvature falls in one step.
FLATTEST = 1e-12  # The least curvature, as a share of L_g.
BLOW_UP, CAUTION = 100, 4


class LocalSteps:
    """Proximal gradient steps on η + weight·φ whose length is 1/(L + weight·L_f), with

        L = min(L_g, max(0.7·L, ‖Δg‖²/⟨Δg, Δy⟩)),

    where Δg is the change of η's gradient between the last two points. It costs no oracle call. It
    is a heuristic, with a safeguard: each time that the residual has grown a hundredfold, L is kept
    above four times its value. So after a few such times the steps are those of L_g.

    Parameters
    ----------
    problem : One that meets the needs `composite_inner` and `composite_outer`.
    follow : With False, L stays L_g. So one flag turns the rule off, for an ablation.

    Examples
    --------
    `step` returns the next point. Here η is nearly flat along the way, so the steps grow.

    >>> from bilevel import LeastSquares, SquaredNorm
    >>> problem = Problem(LeastSquares([[1, 0], [0, 0.1]], [0, 0]), SquaredNorm(), start=[0, 1])
    >>> steps, x = LocalSteps(problem), problem.start
    >>> for _ in range(15):
    ...     x = steps.step(x, weight=0)
    >>> round(steps.curvature, 6), round(float(x[1]), 6)
    (0.01, 0.0)
    """

    def __init__(self, problem: Problem, follow: bool = True) -> None:
        self.composite = Composite(problem)
        self.curvature = self._most = self.composite.inner_smoothness
        self._follow = follow
        self.restart()

    def restart(self) -> None:
        """Forget all but the curvature, as when the function to be minimised changes."""
        self.least_residual, self._least = math.inf, FLATTEST * self._most
        self._last: tuple[Vector, Vector] | None = None

    def step(
        self, y: Vector, weight: float, most_weight: float = 0.0, share: float = 1.0
    ) -> Vector:
        """From y, for one inner call, and with `share` of the length above.

        A method whose own step is the same for all weights up to `most_weight` has that step
        again when the rule is off.
        """
        composite = self.composite
        direction = self.inner_gradient(y) + weight * composite.gradient(y)
        allowed_for = weight if self._follow else max(weight, most_weight)
        length = share / (self.curvature + allowed_for * composite.smoothness)
        x = composite.prox(y - length * direction, length * weight, length)
        if self._follow:
            self.blows_up(norm(x - y) / length)
        return x

    def inner_gradient(self, y: Vector) -> Vector:
        """∇g(y), from which the curvature is updated."""
        slope = self.composite.inner_gradient(y)
        if not self._follow:
            return slope
        if self._last:
            move, change = y - self._last[0], slope - self._last[1]
            bend = float(change.dot(move))
            seen = float(change.dot(change)) / bend if bend > 0 else 0.0
            self.curvature = min(max(FALL * self.curvature, seen, self._least), self._most)
        self._last = y.copy(), slope
        return slope

    def blows_up(self, residual: float) -> bool:
        """The safeguard, given the length of a step over its step size. Whether it has acted."""
        self.least_residual = min(self.least_residual, residual)
        if residual > BLOW_UP * self.least_residual and self.curvature < self._most:
            self._least = min(CAUTION * self.curvature, self._most)
            return True
        return False
