"""The solvers' tolerances are absolute, so entries, x and slopes are all brought to about 1.

Every factor is a power of two, and so rounds nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from bilevel.lp_qp.quadratic_program import Answer, Constraints, QuadraticProgram
from bilevel.support.arrays import Vector
from bilevel.support.scaling import equilibration, scaled


class Scale(NamedTuple):
    """The `length` of x and the `height` of the objective, and the factors back to own units."""

    length: float
    height: float
    of_x: Vector
    of_multipliers: Vector

    def in_own_units(self, answer: Answer) -> Answer:
        multipliers = answer.multipliers * self.of_multipliers
        return answer._replace(x=answer.x * self.of_x, multipliers=multipliers)


class Units:
    """Those that equilibrate A. They leave one factor free: the `length` of an entry of x."""

    def __init__(self, program: QuadraticProgram) -> None:
        A, lower, upper = program.constraints
        rows, self._columns = equilibration(abs(A))
        self._of_values = np.append(1 / rows, self._columns)
        self._A = scaled(A, rows, self._columns)
        self._limits = np.array([lower, upper]) / self._of_values
        self._slope = program.slope * self._columns
        self._curvature = program.curvature * self._columns**2

    def length_of(self, x: Vector) -> float:
        return _power_of_two(float(np.sqrt(np.mean((x / self._columns) ** 2))))

    def likely_lengths(self, near: Vector | None) -> list[float]:
        """From a point like the solution, from the usual limit, and from the largest of a row."""
        of_rows, bounds = np.split(self._limits, [self._A.shape[0]], axis=1)
        curved = self._curvature > 0
        free_minimiser = self._slope[curved] / self._curvature[curved]
        # A large number may stand for no limit. So the lesser limit of each row counts, and the
        # least of all bounds.
        lesser = np.abs(of_rows).min(axis=0)
        usual = _size(lesser) or _size(free_minimiser) or _size(bounds, 0.0) or 1.0
        largest = _power_of_two(np.abs(of_rows[np.isfinite(of_rows)]).max(initial=0.0))
        return [0.0 if near is None else self.length_of(near), usual, largest]

    def scale(self, length: float, near: Vector | None, factor: float) -> Scale:
        """With the objective brought to about the factor."""
        slope, curvature = self._slope * length, self._curvature * length**2
        height = 0.0
        if near is not None and curvature.any() and near.any():
            # The steepness of the objective where the entries of x are large counts the most.
            sizes = np.abs(near / self._columns) / length
            steepness = np.abs(slope) @ sizes + curvature @ sizes**2
            height = _power_of_two(float(steepness / (sizes @ sizes)))
        height = (height or _size(np.abs(slope) + curvature) or 1.0) / factor
        return Scale(length, height, length * self._columns, height / length / self._of_values)

    def balanced(self, scale: Scale) -> QuadraticProgram:
        length, height = scale.length, scale.height
        slope, curvature = self._slope * length / height, self._curvature * length**2 / height
        return QuadraticProgram(slope, curvature, Constraints(self._A, *self._limits / length))


def _size(values: Vector, quantile: float = 0.5) -> float:
    """Among the sizes that are finite and not 0, or 0 if there are none."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return _power_of_two(float(np.quantile(sizes, quantile))) if sizes.size else 0.0


def _power_of_two(size: float) -> float:
    return 2.0 ** round(math.log2(size)) if 0 < size < math.inf else 0.0
