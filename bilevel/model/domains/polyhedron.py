"""Linear constraints."""

import logging
import math
import warnings
from collections.abc import Sequence, Sized
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from bilevel import lp_qp
from bilevel.lp_qp import Answer, Constraints, QuadraticProgram, highs
from bilevel.lp_qp.extent import Extent, extent
from bilevel.model.domains.base import NO_BOUND, Domain, allowed_distance
from bilevel.model.domains.box import Box, as_bound
from bilevel.model.duality import Minorant
from bilevel.model.operators import as_operator
from bilevel.support.arrays import Vector, frozen, rounding
from bilevel.support.errors import InputError
from bilevel.support.labels import agreed_labels, matrix_labels, vector_labels
from bilevel.support.thresholds import FEASIBLE, SPARSE_RESIDUAL

log = logging.getLogger(__name__)
TRUST = 1000  # Multipliers are sought within so many times the largest entry of a point.
NAMED = 12  # Rows, or variables, in a message.


class Polyhedron(Domain):
    """The points with lower ≤ Ax ≤ upper, and bounds[0] ≤ x ≤ bounds[1].

    Parameters
    ----------
    A : A dense or sparse matrix, with a row for each constraint.
    lower, upper : Numbers, or vectors with an entry for each row. Equal limits make an equation.
    bounds : The pair (lower, upper) for x itself, each a number or a vector.

    A limit that is None, infinite, or 1e20 or more in size is no limit. If no point meets them all,
    the first use of the domain raises `InputError`, which names the rows that conflict.

    Examples
    --------
    >>> triangle = Polyhedron([[1, 1]], upper=1, bounds=(0, None))
    >>> triangle.project([2, 2]), triangle.minimize_linear([-1, 0])
    (array([0.5, 0.5]), array([1., 0.]))
    """

    projects_quickly = False
    row_names: Sequence[str] = ()  # For messages, where a file gives them.

    def __init__(
        self,
        A: Any,
        lower: ArrayLike | None = -math.inf,
        upper: ArrayLike | None = math.inf,
        bounds: Any = (-math.inf, math.inf),
    ) -> None:
        matrix = _matrix(A)
        (rows, size), (low, high) = matrix.shape, _pair(bounds)
        per_row, per_variable = (rows, "rows"), (size, "columns")
        lowers = _limits("lower", lower, -1, *per_row), _limits("bounds[0]", low, -1, *per_variable)
        uppers = _limits("upper", upper, 1, *per_row), _limits("bounds[1]", high, 1, *per_variable)
        agreed_labels(
            matrix_labels("A", A, "rows"),
            vector_labels("lower", lower),
            vector_labels("upper", upper),
        )
        self.variable_labels = agreed_labels(
            matrix_labels("A", A, "columns"),
            vector_labels("bounds[0]", low),
            vector_labels("bounds[1]", high),
        )
        self.limits = Constraints(matrix, frozen(np.append(*lowers)), frozen(np.append(*uppers)))
        self.dimension = size
        _, lower, upper = self.limits
        if (crossed := (lower > upper) | (lower >= NO_BOUND) | (upper <= -NO_BOUND)).any():
            first = int(crossed.argmax())
            name = f"row {first}" if first < rows else f"x[{first - rows}]"
            raise InputError(
                f"the polyhedron is empty: {name} has the lower limit {lower[first]:g}, "
                f"and the upper limit {upper[first]:g}"
            )
        if size == 2 and _looks_like_a_pair_for_each(bounds):
            warnings.warn(
                f"bounds is read as (lower, upper), so {lower[-2]:g} <= x[0] <= {upper[-2]:g} and "
                f"{lower[-1]:g} <= x[1] <= {upper[-1]:g}. It is not linprog's pair for each "
                "variable. Give scipy.optimize.Bounds(lower, upper) to leave no doubt.",
                stacklevel=2,
            )

    @classmethod
    def of(cls, constraints: Constraints) -> "Polyhedron":
        (A, lower, upper), rows = constraints, constraints.rows
        return cls(A, lower[:rows], upper[:rows], constraints.bounds)

    @cached_property
    def bounded(self) -> bool:  # type: ignore[override]
        return bool(np.isfinite(self.limits.bounds).all()) or self._extent.reach < math.inf

    def constraints(self, dimension: int) -> Constraints:
        return self.limits

    def minimize_linear(self, slope: Vector) -> Vector:
        if not self.bounded:
            return super().minimize_linear(slope)
        slope = np.asarray(slope, dtype=np.float64)
        if not np.isfinite(slope).all():
            return slope * math.nan
        return self._solved(QuadraticProgram.linear(slope, self.limits)).x

    def diameter(self, dimension: int) -> float:
        return self._extent.diameter

    def reach(self, dimension: int) -> float:
        return self._extent.reach

    def contains(self, x: Vector) -> bool:
        lengths = np.append(np.sqrt(self.limits.A.power(2).sum(axis=1)), np.ones(len(x)))
        return bool((self.limits.excesses(x) <= allowed_distance(x) * lengths).all())

    def nearest(self, x: Vector) -> Vector:
        if not np.isfinite(x).all():  # A method has diverged, which its driver will see.
            return x * math.nan
        return self._projection(x) if x.any() else self._shortest.copy()

    @cached_property
    def _shortest(self) -> Vector:
        """The default start, which the engine asks for several times."""
        return self._projection(np.zeros(self.limits.A.shape[1]))

    def _projection(self, x: Vector) -> Vector:
        clipped = x.clip(*self.limits.bounds)
        if self.limits.violation(clipped) <= rounding(1):
            return clipped
        answer = self._solved(QuadraticProgram(-x, np.ones(len(x)), self.limits), clipped)
        if not (answer.polished or self.contains(answer.x)):
            raise lp_qp.Unsolved("the constraints conflict, or very nearly")
        return answer.x

    def feasible(self, x: Vector) -> Vector:
        """A point that is nearly feasible is moved as little as can be in the ℓ1 norm."""
        if self.violation(x) > FEASIBLE and not self.contains(x):
            x = self.nearest(x)
        if self.violation(x) > FEASIBLE:
            x = lp_qp.repaired(self.limits, x)
        if self.violation(x) > FEASIBLE:
            raise lp_qp.Unsolved("the projection on the polyhedron is not accurate")
        return x

    def simplified(self) -> Domain:
        bounds_only = self.limits.without_singletons()
        if bounds_only.rows:
            return self
        box = Box(*bounds_only.bounds)
        box.names = self.names
        return box

    def violation(self, x: Vector) -> float:
        return self.limits.violation(x)

    def cost(self, dimension: int) -> float:
        return float(3e-3 + 5e-6 * self.limits.A.nnz)

    def least(self, minorant: Minorant, near: Vector, radius: float) -> float:
        minorant, box = self.relaxed(minorant, near)
        return box.least(minorant, near, radius)

    def relaxed(self, minorant: Minorant, near: Vector) -> tuple[Minorant, Domain]:
        """Lagrange's relaxation: the rows join the minorant, times the multipliers of its minimum.

        Any multipliers of the right signs give a true bound, so the solver needs no trust.
        """
        (A, lower, upper), rows = self.limits, self.limits.rows
        box, curvature = Box(*self.limits.bounds), np.full(len(near), minorant.l2)
        try:
            constraints = self.limits if minorant.l2 else self._around(near)
            program = QuadraticProgram(minorant.slope_at_zero, curvature, constraints)
            y = lp_qp.solve(program, near).multipliers[:rows]
        except lp_qp.Unsolved as failure:
            log.info("The rows get no multipliers, since %s.", failure)
            return minorant, box
        limits = np.where(y > 0, upper[:rows], lower[:rows])
        y, limits = (np.where(np.isfinite(limits), each, 0.0) for each in (y, limits))
        slope, terms = y @ A, np.abs(y) @ abs(A)
        # A slope that is left only by the rounding of the multipliers counts as an error too.
        left = np.abs(minorant.slope + slope)
        error = rounding(rows) * terms + np.where(left <= SPARSE_RESIDUAL * terms, left, 0.0)
        # The slack covers what a point gains by violating the rows as far as is allowed.
        slack = FEASIBLE * float(np.abs(y) @ np.abs(limits) + terms @ np.abs(near))
        return minorant.plus(1.0, Minorant(-float(y @ limits) - slack, slope, error)), box

    def _around(self, x: Vector) -> Constraints:
        """With a bound on every variable, so that a slope's rounding cannot lead away for ever."""
        (A, lower, upper), rows = self.limits, self.limits.rows
        radius = np.append(np.full(rows, np.inf), np.full(len(x), TRUST * (np.abs(x).max() or 1.0)))
        return Constraints(
            A, np.where(np.isinf(lower), -radius, lower), np.where(np.isinf(upper), radius, upper)
        )

    @cached_property
    def _extent(self) -> Extent:
        try:
            return extent(self.limits)
        except lp_qp.Infeasible as error:
            raise self.empty(error.conflict) from None

    def _solved(self, program: QuadraticProgram, near: Vector | None = None) -> Answer:
        try:
            return lp_qp.solve(program, near)
        except lp_qp.Infeasible as error:
            raise self.empty(error.conflict) from None

    def empty(self, conflict: np.ndarray) -> Exception:
        """The error for a conflict of the limits with these indices."""
        conflict, count = highs.irreducible(self.limits, conflict), self.limits.rows
        rows = [
            repr(self.row_names[i]) if self.row_names else str(i) for i in conflict if i < count
        ]
        columns = conflict[conflict >= count] - count
        variables = [repr(self.names[j]) if self.names else f"x[{j}]" for j in columns]
        cause = f"no point meets {'the rows' if rows[1:] else 'row'} {_listed(rows)}"
        if variables:
            cause += f" within the bounds on {_listed(variables)}"
        numbering = "" if self.row_names else " (rows are counted from 0)"
        return InputError(f"the polyhedron is empty: {cause}{numbering}")


def _matrix(A: Any) -> Any:
    """It may have no rows."""
    shape: Any = getattr(A, "shape", ())
    if len(shape) == 2 and shape[0] == 0 and shape[1]:
        return sparse.csr_array(shape)
    matrix = sparse.csr_array(as_operator("A", A).entries(), copy=True)
    matrix.eliminate_zeros()
    return matrix


def _pair(bounds: Any) -> tuple[Any, Any]:
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):  # SciPy's Bounds.
        return bounds.lb, bounds.ub
    # With two variables, linprog's list of a pair for each would pass for two vectors.
    each_its_own = isinstance(bounds, list) and all(isinstance(pair, tuple) for pair in bounds)
    if each_its_own or not isinstance(bounds, Sized) or len(bounds) != 2:
        raise InputError(
            "bounds must be one pair (lower, upper), each a number or a vector, such as (0, None). "
            "From a pair for each variable, make it by tuple(zip(*pairs))"
        )
    return tuple(bounds)  # type: ignore[arg-type, return-value]


def _looks_like_a_pair_for_each(bounds: Any) -> bool:
    """Whether two pairs of bounds on two variables were more likely meant as linprog reads them."""
    first, second = _pair(bounds)
    written_out = isinstance(bounds, np.ndarray) or all(
        isinstance(pair, list | tuple) for pair in (first, second)
    )
    if not (written_out and np.shape(first) == np.shape(second) == (2,)):
        return False
    (a, b), (c, d) = first, second  # We read a ≤ x[0] ≤ c, and linprog reads a ≤ x[0] ≤ b.
    if b == c or any(None not in pair and pair[0] >= pair[1] for pair in ((a, b), (c, d))):
        return False  # The readings agree, or linprog's would leave a variable no room.
    fixes_one = (a is not None and a == c) or (b is not None and b == d)
    return fixes_one or (isinstance(first, tuple) and None in (a, b, c, d))


def _limits(name: str, given: Any, side: int, count: int, of: str) -> Vector:
    """`side` is −1 for lower limits, and 1 for upper ones."""
    none = side * math.inf
    if isinstance(given, list | tuple):
        given = [none if each is None else each for each in given]
    if not count and np.size(given) == 0:
        return np.empty(0)
    limits = as_bound(name, none if given is None else given)
    if limits.size not in (1, count):
        raise InputError(f"A has {count} {of}, but {name} has {limits.size} entries")
    return np.broadcast_to(np.where(side * limits >= NO_BOUND, none, limits), count)


def _listed(names: list[str]) -> str:
    if len(names) > NAMED:
        return f"{', '.join(names[:NAMED])} and {len(names) - NAMED} more"
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
