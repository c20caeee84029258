"""Constraints as atoms: 0 where they hold, and else infinite. Their dual points are multipliers."""

import math

import numpy as np
from scipy import sparse

from bilevel.lp_qp import sides
from bilevel.model.duality.atom import Atom, Face, Kinks, Model
from bilevel.support.arrays import Vector, norm


class Signs(Atom):
    """z ≥ 0 in the rows whose sign is 1, z ≤ 0 where it is −1, and z = 0 where it is 0."""

    def __init__(self, signs: Vector) -> None:
        self.signs = signs
        self.limits = np.where(signs < 0, -np.inf, 0.0), np.where(signs > 0, np.inf, 0.0)

    def model(self, z: Vector, u: Vector) -> Model:
        low, high = np.where(self.signs < 0, 0.0, -np.inf), np.where(self.signs > 0, 0.0, np.inf)
        return Model(Kinks(low, high, 0.0), u)

    def face(self, z: Vector, u: Vector, margin: Vector) -> Face:
        return Face(Signs(np.where(np.abs(u) > margin, 0.0, self.signs)))

    def is_subgradient(self, z: Vector, u: Vector, z_error: Vector, u_error: Vector) -> bool:
        tight = (np.abs(z) <= z_error) & (self.signs * u <= u_error)
        return bool((tight | ((self.signs * z > 0) & (np.abs(u) <= u_error))).all())


class Sphere(Atom):
    """‖z‖ ≤ radius. Its dual points are μz, for a multiplier μ ≥ 0."""

    def __init__(self, radius: float) -> None:
        self.radius = radius

    def model(self, z: Vector, u: Vector) -> Model:
        """The half-space that touches the ball, and the curvature μ about z."""
        normal = z / norm(z) if z.any() else np.eye(1, len(z))[0]
        multiplier = max(float(normal @ u), 0.0)
        if not multiplier > 0:
            return Model(
                Kinks(0.0, math.inf, 0.0), np.array([multiplier]), normal[None], self.radius, False
            )
        M = sparse.vstack([sparse.csr_array(normal[None]), sparse.eye_array(len(z))], "csr")
        free, zero = np.full(len(z), np.inf), np.zeros(len(z))
        kinks = Kinks(
            np.append(0.0, -free), math.inf, np.append(0.0, zero + self.radius / multiplier)
        )
        return Model(kinks, np.append(multiplier, zero), M, np.append(self.radius, z), False)

    def face(self, z: Vector, u: Vector, margin: Vector) -> Face:
        """A ball with a multiplier leaves one minimiser."""
        return Face(Signs(np.zeros(len(z))), None, z) if (np.abs(u) > margin).any() else Face(self)

    def is_subgradient(self, z: Vector, u: Vector, z_error: Vector, u_error: Vector) -> bool:
        overshoot, multiplier = norm(z) - self.radius, max(float(u @ z), 0.0) / self.radius**2
        if overshoot < -norm(z_error):
            multiplier = 0.0
        radial = np.abs(u - multiplier * z) <= u_error + multiplier * z_error
        return overshoot <= norm(z_error) and bool(radial.all())


class Between(Atom):
    """lower ≤ z ≤ upper. A multiplier is positive at an upper limit, and negative at a lower."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        self.limits: tuple[Vector, Vector] = lower, upper

    def model(self, z: Vector, u: Vector) -> Model:
        """A row for each side, and one for an equation."""
        lower, upper = self.limits
        kinds = sides(lower, upper)
        rows = np.concatenate([np.flatnonzero(kind) for kind in kinds])
        signs = np.repeat([0.0, 1.0, -1.0], [kind.sum() for kind in kinds])
        M = sparse.eye_array(len(z), format="csr")[rows]
        kinks = Signs(signs).model(z, u).kinks
        offset = np.where(signs < 0, upper[rows], lower[rows])
        return Model(kinks, u[rows].clip(kinks.low, kinks.high), M, offset)

    def face(self, z: Vector, u: Vector, margin: Vector) -> Face:
        lower, upper = self.limits
        at_lower, at_upper = (u < -margin) & (lower > -np.inf), (u > margin) & (upper < np.inf)
        return Face(Between(np.where(at_upper, upper, lower), np.where(at_lower, lower, upper)))

    def is_subgradient(self, z: Vector, u: Vector, z_error: Vector, u_error: Vector) -> bool:
        lower, upper = self.limits
        slack = np.where(u > 0, upper - z, z - lower)
        within = (lower - z_error <= z) & (z <= upper + z_error)
        return bool((within & ((np.abs(u) <= u_error) | (slack <= z_error))).all())
