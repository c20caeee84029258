"""Set aside what is fixed, scale the rest, call a solver, and polish its answer."""

import logging

import numpy as np

from bilevel.lp_qp import highs
from bilevel.lp_qp.budget import charge, is_exhausted, seconds_left
from bilevel.lp_qp.clarabel import ClarabelProgram
from bilevel.lp_qp.fill import LARGEST_FRONT, front
from bilevel.lp_qp.piqp import interior_point
from bilevel.lp_qp.polishing import polished
from bilevel.lp_qp.quadratic_program import Answer, Constraints, QuadraticProgram, Unsolved
from bilevel.lp_qp.units import Units
from bilevel.support.arrays import Vector

log = logging.getLogger(__name__)
ROUNDING = 1e-12  # A row that misses its limit by under this share of its terms meets it.
CANCELLED = 1e-14  # A limit of which the fixed variables leave under this share is 0.
REMOTE = 1e5  # In balanced units, a limit that is farther than this may stand for none.
SMALL_FACTOR = 5e5  # Entries. PIQP solves a program with no more in a second or two.
PER_ENTRY = 5e-6  # About the seconds that a solver takes for an entry or a limit.
TRIES, MAGNIFIED = 3, 2.0**14


def attempt(program: QuadraticProgram, near: Vector | None) -> Answer:
    """Without the fixed variables, and the rows that then have no entry or no limit."""
    slope, curvature, constraints = program
    (A, lower, upper), rows = constraints, constraints.rows
    free = (lower < upper)[rows:]
    x, y = np.where(free, 0.0, lower[rows:]), np.zeros(rows)
    part, fixed, fixed_terms = A if free.all() else A[:, free], A @ x, abs(A) @ np.abs(x)
    live = (np.diff(part.indptr) > 0) & (np.isfinite(lower) | np.isfinite(upper))[:rows]
    missed = constraints.excesses(x)[:rows] > ROUNDING * fixed_terms
    if (lower > upper).any() or missed[~live].any():
        raise Unsolved("the fixed variables miss a constraint")
    kept, active = np.append(live, free), np.append(live, ~free)
    if not free.any():
        return Answer(x, program.multipliers(x, y), active, True, 1.0)
    limits = np.array([lower[kept], upper[kept]])
    of_rows = limits[:, : live.sum()]
    of_rows -= fixed[live]
    of_rows[np.abs(of_rows) <= CANCELLED * fixed_terms[live]] = 0.0
    rest = QuadraticProgram(slope[free], curvature[free], Constraints(part[live], *limits))
    answer = _at_some_length(rest, None if near is None else near[free])
    x[free], y[live], active[kept] = answer.x, answer.multipliers[: live.sum()], answer.active
    multipliers = program.multipliers(x, y)
    multipliers[kept] = answer.multipliers
    return answer._replace(x=x, multipliers=multipliers, active=active)


def polish(program: QuadraticProgram, x: Vector, y: Vector) -> Answer:
    """From a point and the multipliers of the rows, with no solver, to the nearest solution."""
    units = Units(program)
    scale = units.scale(units.length_of(x) or 1.0, x, 1.0)
    balanced, multipliers = units.balanced(scale), program.multipliers(x, y)
    x, multipliers = x / scale.of_x, multipliers / scale.of_multipliers
    active = balanced.constraints.active(x, multipliers)
    return scale.in_own_units(polished(balanced, Answer(x, multipliers, active)))


def _at_some_length(program: QuadraticProgram, near: Vector | None) -> Answer:
    """The size of x has to be guessed. Other guesses are tried until an answer can be polished."""
    units, failure, answer = Units(program), Unsolved("no solver was run"), None
    lengths, tried = units.likely_lengths(near), set[tuple[float, float]]()
    while lengths and len(tried) < TRIES and not (answer and is_exhausted()):
        # HiGHS takes a reduced cost under its tolerance for 0, unless the costs are magnified.
        length = lengths.pop(0)
        factor = MAGNIFIED if answer and not program.curvature.any() else 1.0
        if not length or (length, factor) in tried:
            continue
        tried.add((length, factor))
        scale = units.scale(length, near, factor)
        try:
            found = scale.in_own_units(_remote_limits_last(units.balanced(scale)))
        except Unsolved as error:
            log.info("A program is unsolved at the length %g, since %s.", length, error)
            failure = error
            continue
        if found.polished:
            return found
        answer = answer or found
        lengths.insert(0, units.length_of(found.x))
    if answer is None:
        raise failure
    return answer


def _remote_limits_last(program: QuadraticProgram) -> Answer:
    """People write a large number for no limit, and a solver that visits it loses its digits."""
    A, lower, upper = program.constraints
    low, high = (lower < -REMOTE) & (lower < upper), (upper > REMOTE) & (lower < upper)
    if np.isfinite(lower[low]).any() or np.isfinite(upper[high]).any():
        relaxed = Constraints(A, np.where(low, -np.inf, lower), np.where(high, np.inf, upper))
        try:
            answer = _solved(program._replace(constraints=relaxed))
        except Unsolved as error:
            log.info("A program is unsolved without its remote limits, since %s.", error)
        else:
            values = relaxed.values(answer.x)
            if answer.polished and not ((values < lower) & low | (values > upper) & high).any():
                return answer
    return _solved(program)


def _solved(program: QuadraticProgram) -> Answer:
    work = PER_ENTRY * (program.constraints.A.nnz + len(program.constraints.lower))
    answer = _quadratic(program, work) if program.curvature.any() else highs.vertex(program)
    charge(work)
    return polished(program, answer)


def _quadratic(program: QuadraticProgram, work: float) -> Answer:
    """PIQP is the quicker while the factors are small, but it cannot be stopped."""
    A, hurried = program.constraints.A, work > seconds_left()
    most_entries = A.nnz + sum(A.shape) + min(A.shape) ** 2 / 2
    if (hurried or most_entries > SMALL_FACTOR) and front(A) <= LARGEST_FRONT:
        planned = ClarabelProgram(program)
        if hurried or planned.factor_entries > SMALL_FACTOR:
            return planned.answer()
    return interior_point(program)
