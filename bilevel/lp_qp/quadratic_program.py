"""The one form in which programs are handed to a solver, and what may come of it."""

import math
from typing import Any, NamedTuple

import numpy as np

from bilevel.support.arrays import Vector


class Constraints(NamedTuple):
    """lower ≤ (Ax, x) ≤ upper: the limits of the rows of A, and then the bounds on x."""

    A: Any  # A `csr_array`.
    lower: Vector
    upper: Vector

    @property
    def rows(self) -> int:
        return int(self.A.shape[0])

    @property
    def bounds(self) -> tuple[Vector, Vector]:
        return self.lower[self.rows :], self.upper[self.rows :]

    def values(self, x: Vector) -> Vector:
        """(Ax, x), which the limits are on."""
        return np.append(self.A @ x, x)

    def excesses(self, x: Vector) -> Vector:
        """How far each value is outside its limits. It is negative inside."""
        values = self.values(x)
        return np.maximum(self.lower - values, values - self.upper)

    def violation(self, x: Vector) -> float:
        """The largest excess, as a share of the size of the terms on both sides of its limit."""
        excesses, sizes = self.excesses(x), np.append(abs(self.A) @ np.abs(x), np.abs(x))
        outside = excesses > 0
        limits = self.values(x).clip(self.lower, self.upper)[outside]
        return float((excesses[outside] / (sizes[outside] + np.abs(limits))).max(initial=0.0))

    def active(self, x: Vector, multipliers: Vector) -> np.ndarray:
        """A guess in balanced units: equations, and limits with less slack than multiplier."""
        values = self.values(x)
        slack = np.where(multipliers > 0, self.upper - values, values - self.lower)
        return np.asarray((np.abs(multipliers) > slack) | (self.lower == self.upper))

    def without_singletons(self) -> "Constraints":
        """The same set, with each row of one entry as a bound on its variable."""
        (A, lower, upper), rows = self, self.rows
        single = np.diff(A.indptr) == 1
        entry, column = A.data[A.indptr[:-1][single]], A.indices[A.indptr[:-1][single]]
        ends = np.array([lower[:rows][single], upper[:rows][single]]) / entry
        low, high = (bound.copy() for bound in self.bounds)
        np.maximum.at(low, column, ends.min(axis=0))
        np.minimum.at(high, column, ends.max(axis=0))
        if not single.any() or (low > high).any():  # A conflict is reported by the rows' names.
            return self
        lower, upper = np.append(lower[:rows][~single], low), np.append(upper[:rows][~single], high)
        return Constraints(A[~single], lower, upper)

    def recession_cone(self) -> "Constraints":
        """The directions along which one can go for ever."""
        lower, upper = (np.where(np.isfinite(side), 0.0, side) for side in (self.lower, self.upper))
        return Constraints(self.A, lower, upper)


def sides(lower: Vector, upper: Vector) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which limits are equations, and which others have a lower side, and an upper one."""
    equal = lower == upper
    return equal, np.isfinite(lower) & ~equal, np.isfinite(upper) & ~equal


class QuadraticProgram(NamedTuple):
    """Minimise ⟨slope, x⟩ + Σ curvature·x²/2 under the constraints."""

    slope: Vector
    curvature: Vector
    constraints: Constraints

    @classmethod
    def linear(cls, slope: Vector, constraints: Constraints) -> "QuadraticProgram":
        return cls(slope, np.zeros(len(slope)), constraints)

    def multipliers(self, x: Vector, y: Vector) -> Vector:
        """Those of the rows, y, and then those of the bounds that balance the slope with them."""
        return np.append(y, -(self.slope + self.curvature * x + y @ self.constraints.A))


class Answer(NamedTuple):
    """A point, and for each limit a multiplier: positive at an upper one, negative at a lower."""

    x: Vector
    multipliers: Vector
    active: np.ndarray  # The limits that hold x.
    polished: bool = False  # Whether it is right to rounding, and not just to a solver's tolerance.
    # How many times the rounding of the data is magnified in x. It is inf if that is not known.
    conditioning: float = math.inf


class Unsolved(ArithmeticError):
    """The solver gave no answer. Its text says why, as the end of a sentence."""


class Infeasible(Unsolved):
    """No point meets all the limits whose indices are in `conflict`."""

    def __init__(self, conflict: np.ndarray) -> None:
        super().__init__("the constraints conflict")
        self.conflict = conflict


class Unbounded(Unsolved):
    """The objective falls for ever along the `direction`."""

    def __init__(self, direction: Vector) -> None:
        super().__init__("a level is unbounded below")
        self.direction = direction
