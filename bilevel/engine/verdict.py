"""What `minimize` says of its answer: what is proved, or why not and what would help."""

import math
from typing import Literal

import numpy as np

from bilevel.engine import notes
from bilevel.engine.exact import directions
from bilevel.engine.exact.minimisers import unnested
from bilevel.engine.exact.seeker import Remains
from bilevel.engine.path.goal import Goal
from bilevel.engine.path.search import Search
from bilevel.engine.proof import recession
from bilevel.engine.proof.lagrangian import Lagrangian, Point
from bilevel.engine.solvers import separation
from bilevel.engine.solvers.polyhedral import ray_of
from bilevel.support.arrays import Vector
from bilevel.support.thresholds import SLACK, SPARSE_RESIDUAL

Verdict = tuple[Literal["certified", "uncertified", "time_limit"], str]
AS_LOW = 1e-7  # Solvers' values of η that differ by under this share are the same to them.
NO_POINT = (
    "Time ran out before any solver had finished; more seconds would help. This point is only a "
    "start, and its violation shows whether it meets the constraints. No bound is proved."
)


def exact(many: bool | None) -> str:
    minimisers = {
        True: " The inner function has many minimisers, and none has a lower outer value.",
        False: " The inner function has only this one minimiser, so the outer one plays no part.",
        None: " Whether the inner function has other minimisers would take long to tell.",
    }
    return f"This is the exact solution, to rounding.{minimisers[many]}"


def not_exact(reason: str) -> str:
    """There is no reason if the attempt was cut short."""
    if not reason:
        return "This is not the exact solution."
    return (
        f"This is not the exact solution, since {reason}. If the data has noise, the exact "
        "solution fits that too, and level= gives a better answer."
    )


def of_solvers(
    lagrangian: Lagrangian, remains: Remains, search: Search | None, late: bool
) -> tuple[Vector, tuple[float, float], str] | None:
    """The last point of the sparse solvers that is about as low in η as their first one.

    It comes with its two bounds and its description. None if the search's point is better.
    """
    if search and (search.goal.met_by(search.best) or search.goal.contradicted):
        return None
    # A point that a solver left unfinished may be low in η only because it misses the constraints.
    domain = unnested(lagrangian.domain)[1]
    near = [x for x in remains.points if domain.contains(x)]
    feasible = [x for x in near if domain.violation(x) <= SPARSE_RESIDUAL]
    if not (usable := feasible or near):
        return None
    values = [lagrangian.inner.upper(x) for x in usable]
    first = abs(values[0]) + abs(lagrangian.inner.value(np.zeros(lagrangian.size)))
    low_enough = min(values) + AS_LOW * first
    last = max(i for i, value in enumerate(values) if value <= low_enough)
    x, inner = usable[last], values[last]
    point, lower, excess = Point(x, inner, lagrangian.outer.upper(x)), remains.least_inner, math.inf
    if search:
        if search.best.inner <= low_enough and search.best.outer < point.outer:
            return None
        lower, excess = max(lower, search.optimum.bracket.lower), search.goal.excess(point)
    gap = max(inner - lower, 0.0) * (1 + SLACK)
    what = "a minimiser of the inner function, chosen without regard to the outer one"
    if x is not remains.points[0]:
        what = "the least outer value among the inner minimisers"
    if not feasible:
        what += ". It misses a constraint, as its violation shows"
    cause = "Time ran out." if late else "The tolerances could not be proved."
    message = f"{cause} This is a solver's answer for {what}. {_bounds(gap, excess)}"
    return x, (gap, excess), message


def within_tolerances(search: Search, fault: str) -> Verdict:
    """`fault` is that of `no_solution`."""
    goal, point = search.goal, search.best
    proved = _proved(goal, point)
    if fault:
        return "uncertified", f"{fault} {proved}"
    if goal.met_by(point) and goal.level == goal.asked_level:
        over = goal.level is None and goal.inner_gap(point) > goal.asked_gap(point)
        if over or goal.excess(point) > goal.asked_excess(point):
            proved += " The tolerances ask for less than rounding allows."
        return "certified", proved
    if search.clock.late:
        return "time_limit", f"Time ran out; more seconds or looser tolerances would help. {proved}"
    return "uncertified", f"{_obstacle(search, point)} {proved}"


def _proved(goal: Goal, point: Point) -> str:
    level = goal.level if goal.level is not None and goal.low_enough(point) else None
    return _bounds(goal.inner_gap(point), goal.excess(point), level)


def _bounds(gap: float, excess: float, level: float | None = None) -> str:
    inner = f"The inner value is within {_up(gap)} of its minimum"
    if gap == math.inf:
        inner = "No bound on the inner gap is proved"
    rivals = "with as low an inner value"
    if level is not None:
        inner, rivals = f"The inner value is at most {level:.6g}", "under that level"
    if excess == math.inf:
        return f"{inner}. No bound on the excess is proved."
    return f"{inner}, and no point {rivals} has an outer value lower by more than {_up(excess)}."


def no_solution(search: Search) -> str:
    """Why the problem, as it is stated, has none."""
    optimum, level, names = search.optimum, search.goal.asked_level, search.lagrangian.domain.names
    if search.goal.contradicted:
        return (
            "The bounds contradict each other: a Function is not convex, or its gradient is wrong."
        )
    unbounded = optimum.bracket.lower == -math.inf and not search.clock.late
    if unbounded and (ray := ray_of(search.lagrangian)) is not None:
        return directions.unbounded("The inner function", ray, names)
    if optimum.runs_away:
        return (
            f"The inner function appears to be unbounded below: it fell to {search.best.inner:.3g}."
            " Bound the domain, or check the signs of its linear terms."
        )
    if level is not None and level < optimum.bracket.lower:
        return (
            f"The level {level:.6g} is below the least inner value, which is at least "
            f"{optimum.bracket.lower:.6g}. Raise it. This point minimises that value instead."
        )
    if search.goal.level is None and (direction := _endless_descent(search)) is not None:
        return (
            f"The inner function has no minimiser: it falls for ever along the direction "
            f"{directions.described(direction, names)}, which separates some "
            "or all of the cases. Bound the domain, add a penalty to the inner function, or give a "
            "level."
        )
    return ""


def _endless_descent(search: Search) -> Vector | None:
    lagrangian, (lower, upper) = search.lagrangian, search.optimum.bracket
    if not (cones := recession.cones(lagrangian)) or search.clock.late:
        return None
    candidates = separation.directions(lagrangian, cones, search.optimum.x, upper - lower)
    return next((each for each in candidates if recession.falls_for_ever(cones, each)), None)


def _obstacle(search: Search, point: Point) -> str:
    lagrangian, (lower, upper) = search.lagrangian, search.optimum.bracket
    if search.goal.level != search.goal.asked_level:
        return f"No point was found under the level: the least inner value seen is {upper:.6g}."
    if cause := notes.obstacle(lagrangian):
        return cause
    if not search.goal.provable(point):
        cause = f"The least inner value is known only to within {_up(upper - lower)}"
        if lower == -math.inf:
            cause = "The inner function could not be bounded below"
        if lagrangian.inner.resolution(search.optimum.x) > upper - lower:
            return (
                f"{cause}, since large entries of x cancel: the problem may be ill-posed. "
                "Centre the columns, bound the domain, or give a level."
            )
        if lagrangian.domain.bounded:
            return f"{cause}. A looser inner_tolerance, or a smaller domain, may help."
        return f"{cause}: it may be ill-posed, or not attained. Bound the domain, or give a level."
    if search.goal.excess(point) == math.inf:
        return (
            "The outer function may be unbounded below on the inner minimisers. Bound the domain."
        )
    if search.clock.left <= 0:
        return (
            "The solvers used up their work. Give seconds to let them go on, or loosen a tolerance."
        )
    return "The solvers stalled short of the tolerances. Loosen them, or rescale the variables."


def _up(bound: float) -> str:
    """To two digits, rounded so that it is still a bound."""
    if not 0 < bound < math.inf:
        return f"{bound:g}"
    unit = 10.0 ** (math.floor(math.log10(bound)) - 1)
    return f"{math.ceil(bound / unit) * unit:.2g}" if unit else f"{bound:g}"
