"""Solve a piecewise linear-quadratic program to rounding, from a guess at its solution.

At the solution each row's (z, u) lies on a staircase of three segments:

    u = low, z ≤ softness·low;    low ≤ u ≤ high, z = softness·u;    u = high, z ≥ softness·high.

Once every row's segment is known, the rest is one linear system. So:

1. Put each row on the segment that is nearest to the guess.
2. Solve that system, with iterative refinement. Stop if no row has left its segment.
3. Otherwise go towards its solution until the first row reaches the end of its segment, move that
   row to the next one, and go back to 2. If the system has no solution, go along its ray.

This is the parametric active-set method of Best (1996), as in qpOASES. Step 3 costs a
factorisation for each row that was guessed wrong, so a first try moves all such rows at once.
"""

import math
from typing import NamedTuple

import numpy as np

from bilevel.engine.exact.rows import Rows
from bilevel.engine.exact.system import System
from bilevel.engine.linear_algebra.accurate import two_sum
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.statement import NotExact
from bilevel.support.arrays import EPSILON, Vector
from bilevel.support.thresholds import CONVERGED, SENSITIVE

# A row has left its segment only if it oversteps by more than ROUNDING × its terms, some fifty
# roundings. An entry of a ray counts from RAY_ROUNDING × the largest, since rays are not refined.
ROUNDING, RAY_ROUNDING = 1e-14, 1e-11
# The dual point z/softness of a soft row inherits the rounding of z. So in the dual residual it
# counts as at least this share of the row's terms, which times ROUNDING is a few roundings.
DATA_ROUNDING = 0.1
SPREAD = 0.01  # The share of one variable's rounding that a solve may pass on to another.
# If the solution turns out to be 0, these shares of the guess and of the data set its scale.
OF_GUESS, OF_DATA = 1e-14, 1e-4
NEAR = 1e-3  # A singleton with no dual point gets one if it is within this share of its kink.
FEW_STEPS, BLOCK_STEPS = 3, 8  # The first try usually ends within a few, or goes round in circles.
FREED = 0.005  # The share of the rows that it frees at once, if the equations conflict.
SINGLE_STEPS = 3  # For each row. More would mean that the second try does too.
REFINEMENTS = 6  # Each gains at least five digits if the rank is clear.


class NoClearRank(NotExact):
    def __init__(self) -> None:
        super().__init__(
            "the data has no clear rank: its singular values run down to rounding error, as in an "
            "ill-posed problem"
        )


class Solved(NamedTuple):
    x: Vector
    u: Vector
    conditioning: float


def solve(rows: Rows, x: Vector, u: Vector, clock: Clock, step_work: float) -> Solved:
    """u is NaN where there is no guess. Single steps are given up after the work `step_work`."""
    (x, u, side), end = _nearest_segments(rows, x, u), clock.work + step_work
    solved = _Walk(rows, x, u, side, clock).run(BLOCK_STEPS, end, together=True)
    solved = solved or _Walk(rows, x, u, side, clock).run(
        SINGLE_STEPS * len(u), end, together=False
    )
    if solved is None:
        raise NotExact("the rows that are active at the solution were not found")
    return solved


def _nearest_segments(rows: Rows, x: Vector, u: Vector) -> tuple[Vector, Vector, Vector]:
    """Step 1. A row's `side` is −1 at its low limit, 1 at its high one, and 0 between."""
    z, soft = rows.image(x), rows.softness > 0
    offset = np.abs(z) / np.maximum(rows.magnitudes(x, rows.equations), 1e-300)
    limit = np.where(z > 0, rows.high, rows.low)
    unknown, clear_of_kink = np.isnan(u), (offset > NEAR) & np.isfinite(limit)
    u = np.where(unknown, np.where(clear_of_kink, limit, 0.0), u)
    u = np.where(soft & unknown, z / rows.softness, u).clip(rows.low, rows.high)
    # The singletons at their kinks take up their variable's dual residual, one by one.
    waiting = np.flatnonzero((unknown & ~soft & ~clear_of_kink)[rows.general :])
    while waiting.size:
        first = np.unique(rows.column[waiting], return_index=True)[1]
        chosen, row = waiting[first], rows.general + waiting[first]
        wanted = -rows.dual_residual(u)[rows.column[chosen]] / rows.entry[chosen]
        u[row], waiting = wanted.clip(rows.low[row], rows.high[row]), np.delete(waiting, first)
    largest = np.abs(u).max(initial=0.0) or 1.0
    room = np.abs(limit - u) / np.minimum(rows.high - rows.low, largest)
    beyond = (z > rows.softness * rows.high) | (z < rows.softness * rows.low)
    side = np.where(np.where(soft, beyond, room < offset), np.sign(z), 0.0)
    return x, np.select([side > 0, side < 0], [rows.high, rows.low], u), side


class _Walk:
    """Steps 2 and 3. `past` is how far each row at a limit is beyond the end of the middle."""

    def __init__(self, rows: Rows, x: Vector, u: Vector, side: Vector, clock: Clock) -> None:
        self.rows, self.x, self.u, self.side, self.clock = rows, x, u, side.copy(), clock
        self.past = self._past(x, u).clip(0.0)

    def run(self, steps: int, end: float, together: bool) -> Solved | None:
        rows = self.rows
        for count in range(steps):
            if self.clock.work > end and (count >= FEW_STEPS or not together):
                break
            system = System(rows, self.side == 0, self.clock)
            x, u, converged = self._target(system)
            z_error, dual_error = self._errors(x, u)
            u_error = np.full(len(u), dual_error[rows.coupled].max(initial=0.0))
            u_error[rows.general :] = dual_error[rows.column] / np.abs(rows.entry)
            reduced = rows.dual_residual(u) @ system.trees
            reduced_error = dual_error @ abs(system.trees)
            miss = rows.image(x, rows.softness * u)
            if (np.abs(miss) > z_error)[system.hard].any():
                ray = system.dual_ray(np.where(np.abs(miss) > SPREAD * z_error, miss, 0.0))
                # Rows that are freed in vain stay at their kinks, so the first try frees several.
                freed = 1 + int(FREED * len(u)) if together else 1
                self._advance(
                    0 * x, ray, 0 * u, _significant(ray), "its constraints conflict", freed
                )
            elif (np.abs(reduced) > reduced_error).any():
                ray = system.primal_ray(
                    np.where(np.abs(reduced) > SPREAD * reduced_error, reduced, 0.0)
                )
                rates = self.side * rows.forward(ray)
                self._advance(ray, 0 * u, rates, _significant(rates, ray), "it is unbounded")
            else:
                past = self._past(x, u)
                outside = (u > rows.high + u_error) | (u < rows.low - u_error) | (past < -z_error)
                if not outside.any():
                    return self._finished(system, x, u, converged, z_error, u_error)
                if together:
                    self.side[outside] = np.select([u > rows.high, u < rows.low], [1, -1])[outside]
                    self.x, self.u = x, u.clip(rows.low, rows.high)
                    self.past = self._past(x, self.u).clip(0.0)
                else:
                    self._advance(x - self.x, u - self.u, past - self.past, outside, "")
        return None

    def _target(self, system: System) -> tuple[Vector, Vector, bool]:
        """The solution of the system, and whether refinement converged."""
        rows, x, u, change = self.rows, self.x, self.u, math.inf
        rest = np.zeros(len(u))  # The digits of u beyond double precision.
        for count in range(REFINEMENTS):
            dx, du = system.step(
                rows.dual_residual(u, rest), rows.image(x, rows.softness * u) - rows.softness * rest
            )
            x, (u, rest) = x + dx, two_sum(u, rest + du)
            before, change = change, float(np.abs(dx).max()) / self._size(x)
            # The first step may be spent on a poor guess at u.
            if (count and change <= EPSILON) or (count > 1 and change > before / 2):
                break
        return x, u, change <= CONVERGED

    def _errors(self, x: Vector, u: Vector) -> tuple[Vector, Vector]:
        """What counts as rounding in each z, and in each variable's dual residual."""
        rows, middle = self.rows, self.side == 0
        magnitudes = rows.magnitudes(np.abs(x) + OF_GUESS * np.abs(self.x), middle)
        soft = middle & (rows.softness > 0) & rows.given & (np.arange(len(u)) < rows.general)
        inherited = np.where(soft, DATA_ROUNDING * magnitudes / rows.softness, 0.0)
        terms = rows.dual_terms(np.abs(u) + OF_GUESS * np.abs(self.u) + inherited)
        terms = np.maximum(terms, SPREAD * rows.coupled * terms[rows.coupled].max(initial=0))
        return ROUNDING * magnitudes, ROUNDING * terms

    def _sensitive(self, system: System, x: Vector, u: Vector) -> bool:
        """Whether x is moved far by the rounding that refinement cannot remove.

        That is the rounding of a Newton model's slopes, and of the sum of a variable's singletons.
        """
        rows, random = self.rows, np.random.default_rng(0)
        rounded = ~rows.given | (np.arange(len(u)) >= rows.general)
        errors = EPSILON * rows.dual_terms(np.abs(u) * rounded) * random.standard_normal(len(x))
        return bool(np.abs(system.step(errors, 0 * u)[0]).max() > SENSITIVE * self._size(x))

    def _size(self, x: Vector) -> float:
        """Of x. The guess and the data stand in if it is 0."""
        data = np.abs(self.rows.b[(self.side == 0) & self.rows.given]).max(initial=0.0)
        return float(max(np.abs(x).max(), np.abs(self.x).max(), OF_DATA * data)) or 1.0

    def _past(self, x: Vector, u: Vector) -> Vector:
        return np.asarray(self.side * self.rows.image(x, self.rows.softness * u))

    def _advance(
        self, dx: Vector, du: Vector, rates: Vector, moving: np.ndarray, end: str, count: int = 1
    ) -> None:
        """Until the first of the moving rows reaches the end of its segment.

        So many of the first rows go on to their next segments.
        """
        rows, middle = self.rows, self.side == 0
        room = np.where(middle, np.where(du > 0, rows.high - self.u, self.u - rows.low), self.past)
        speed = np.where(middle, np.abs(du), -rates)
        times = np.where(moving & (speed > 0), room / speed, np.inf)
        if not (time := times.min(initial=np.inf)) < math.inf:
            raise NotExact(f"no solution was found: to rounding, {end}")
        first = np.lexsort((-speed, times))[:count]  # Of those that tie, the fastest.
        first = first[times[first] < math.inf]
        self.x, self.u = self.x + time * dx, (self.u + time * du).clip(rows.low, rows.high)
        self.past = (self.past + time * rates).clip(0.0)
        self.side[first], self.past[first] = np.sign(du[first]) * middle[first], 0.0
        self.u = np.select([self.side > 0, self.side < 0], [rows.high, rows.low], self.u)

    def _finished(
        self,
        system: System,
        x: Vector,
        u: Vector,
        converged: bool,
        z_error: Vector,
        u_error: Vector,
    ) -> Solved:
        """What is within rounding of a kink, a limit or 0 is put there."""
        rows, ranks, general = self.rows, system.saddle.ranks, self.rows.general
        if not all(rank.clear for rank in ranks):
            raise NoClearRank
        if not converged or self._sensitive(system, x, u):
            raise NotExact("it is too sensitive to the rounding of the data")
        x = np.where(rows.coupled & (np.abs(x) <= z_error[:general].min(initial=np.inf)), 0.0, x)
        at_kink = np.abs(rows.image(x)) <= z_error
        fixed = (at_kink & (rows.softness == 0))[general:]
        x[rows.column[fixed]] = (rows.b[general:] / rows.entry)[fixed]
        for value in rows.low, rows.high:
            u = np.where(np.abs(u - value) <= u_error, value, u)
        u = np.where(at_kink & (np.abs(u) <= u_error), 0.0, u)
        return Solved(x, u.clip(rows.low, rows.high), 1 / min(rank.least for rank in ranks))


def _significant(values: Vector, *others: Vector) -> np.ndarray:
    """The entries of a ray, or of its image, that are more than its rounding."""
    largest = max(float(np.abs(each).max(initial=0.0)) for each in (values, *others))
    return np.asarray(np.abs(values) > RAY_ROUNDING * largest)
