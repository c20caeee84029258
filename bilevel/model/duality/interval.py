"""The one atom behind squares, absolute values, hinges and Huber's loss."""

import math

import numpy as np

from bilevel.model.duality.atom import Atom, Face, Kinks, Limits, Model, Tangent
from bilevel.model.duality.constraints import Signs
from bilevel.model.duality.minorant import Net, Steps
from bilevel.support.arrays import Vector, norm, rounding


class Interval(Atom):
    """h(z) = the greatest ⟨u, z⟩ − softness·‖u‖²/2 over low ≤ u ≤ high, where low ≤ 0 ≤ high.

    ‖z‖²/2 is `Interval()`, and ‖z‖₁ is `Interval(-1, 1, softness=0)`.
    """

    separable = has_dual = True

    def __init__(self, low: Steps = -math.inf, high: Steps = math.inf, softness: float = 1) -> None:
        self.low, self.high, self.softness = low, high, softness
        self.steepest = float(np.max(np.maximum(np.abs(low), high)))
        self.quadratic, self.differentiable = self.steepest == math.inf, softness > 0
        self.smoothness = 1 / softness if softness else math.inf
        self.symmetric = bool(np.all(np.abs(low) == high))
        if self.quadratic:
            self.net = Net(l2=1 / softness)
            return
        self.kinks = Kinks(low, high, softness)
        if self.symmetric and not softness and np.ndim(high) == 0:
            self.net = Net(l1=self.steepest)

    def slope(self, z: Vector) -> Vector:
        if self.softness:
            return self.admissible(z / self.softness)
        return self.admissible(np.sign(z) * self.steepest)  # Mixed signs make np.where slow.

    def upper(self, z: Vector, error: float) -> float:
        u = self.slope(z)
        value = float(u @ (z - self.softness / 2 * u))
        if self.softness:
            rise = error * (norm(u) + error / self.softness / 2)
        else:  # An entry that stays where the function is flat adds nothing.
            steep = np.count_nonzero(self.slope(z + error) * 2 + self.slope(z - error))
            rise = error * self.steepest * math.sqrt(steep)
        return (value + rise) * (1 + rounding(len(z)))

    def tangent(self, z: Vector, u: Vector | None) -> Tangent:
        u = self.slope(z) if u is None else self.admissible(u)
        return Tangent(-self.softness / 2 * float(u @ u) * (1 + rounding(len(u))), u)

    def dual_prox(self, v: Vector, step: Steps) -> Vector:
        return self.admissible(v / (1 + step * self.softness) if self.softness else v)

    def admissible(self, u: Vector) -> Vector:
        return u if self.quadratic else np.minimum(np.maximum(u, self.low), self.high)

    def curvature(self, z: Vector) -> Vector | None:
        return np.full(len(z), 1 / self.softness) if self.quadratic else None

    def model(self, z: Vector, u: Vector) -> Model:
        return Model(Kinks(self.low, self.high, self.softness), u)

    def face(self, z: Vector, u: Vector, margin: Vector) -> Face:
        """Where u is inside its limits z is fixed. At a limit, z is anywhere beyond the kink."""
        above, below = self.high - u, u - self.low
        signs = np.where(np.minimum(above, below) > margin, 0.0, np.where(above < below, 1.0, -1.0))
        held = np.select([signs > 0, signs < 0], [self.high, self.low], u)
        return Face(Signs(signs), None, self.softness * held)

    def is_subgradient(self, z: Vector, u: Vector, z_error: Vector, u_error: Vector) -> bool:
        if self.softness:
            least, greatest = self.slope(z - z_error), self.slope(z + z_error)
        else:
            least = np.where(z > z_error, self.high, self.low)
            greatest = np.where(z < -z_error, self.low, self.high)
        return bool(((least - u_error <= u) & (u <= greatest + u_error)).all())

    def descents(self, size: int) -> Limits:
        zero = np.zeros(size)
        return Limits(None, np.where(self.low, zero, -np.inf), np.where(self.high, zero, np.inf))

    def freedom(self, z: Vector, u: Vector) -> Vector:
        if self.quadratic:
            return np.full(len(z), 1 / self.softness)
        # A symmetric interval may be overstepped a little, since scaling u down mends that.
        room = (u - self.low) * (self.high - u) / self.steepest + 1e-3 * self.symmetric * self.high
        return np.asarray(room / (np.abs(z).mean() or 1.0))
