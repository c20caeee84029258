"""What `minimize` says of its answer: what is proved, or why not and what would help."""

import math
from typing import Literal

from bilevel.reference import notes
from bilevel.reference.goal import Goal
from bilevel.reference.lagrangian import Point
from bilevel.reference.search import Search

Verdict = tuple[Literal["certified", "uncertified", "time_limit"], str]


def verdict(search: Search) -> Verdict:
    goal, point = search.goal, search.best
    proved = _proved(goal, point)
    if fault := _no_solution(search, point):
        return "uncertified", f"{fault} {proved}"
    if goal.met_by(point) and goal.level == goal.asked_level:
        floor = " The tolerances ask for less than rounding allows." * goal.needs_floor(point)
        return "certified", proved + floor
    if search.clock.late:
        return "time_limit", f"Time ran out; more seconds or looser tolerances would help. {proved}"
    return "uncertified", f"{_obstacle(search, point)} {proved}"


def _proved(goal: Goal, point: Point) -> str:
    gap, excess = goal.inner_gap(point), goal.excess(point)
    inner = f"The inner value is within {_up(gap)} of its minimum"
    if gap == math.inf:
        inner = "No bound on the inner gap is proved"
    rivals = "with as low an inner value"
    if goal.level is not None and goal.low_enough(point):
        inner, rivals = f"The inner value is at most {goal.level:.6g}", "under that level"
    if excess == math.inf:
        return f"{inner}. No bound on the excess is proved."
    return f"{inner}, and no point {rivals} has an outer value lower by more than {_up(excess)}."


def _no_solution(search: Search, point: Point) -> str:
    """Why the problem, as it is stated, has none."""
    optimum, level = search.optimum, search.goal.asked_level
    if search.goal.contradicted:
        return (
            "The bounds contradict each other: a Function is not convex, or its gradient is wrong."
        )
    if optimum.runs_away:
        return (
            f"The inner function appears to be unbounded below: it fell to {point.inner:.3g}. "
            "Bound the domain, or check the signs of its linear terms."
        )
    if level is not None and level < optimum.bracket.lower:
        return (
            f"The level {level:.6g} is below the least inner value, which is at least "
            f"{optimum.bracket.lower:.6g}. Raise it. This point minimises that value instead."
        )
    if search.goal.level is None and _never_attained(search):
        return (
            "The inner function has no minimiser: the classes are separable, so the loss falls "
            "towards 0 as x grows. Bound the domain, add a penalty to it, or give a level."
        )
    return ""


def _never_attained(search: Search) -> bool:
    """Whether, far out along a ray of the domain, it all but reaches a floor that it never can."""
    lagrangian, x = search.lagrangian, search.optimum.x
    if lagrangian.domain.bounded or all(piece.atom.attained for piece in lagrangian.inner.pieces):
        return False
    floor = sum(piece.atom.floor for piece in lagrangian.inner.pieces)
    return lagrangian.point(1e6 * x).inner - floor < 1e-250


def _obstacle(search: Search, point: Point) -> str:
    lagrangian, (lower, upper) = search.lagrangian, search.optimum.bracket
    if search.goal.level != search.goal.asked_level:
        return f"No point was found under the level: the least inner value seen is {upper:.6g}."
    if cause := notes.obstacle(lagrangian):
        return cause
    if not search.goal.provable:
        cause = f"The least inner value is known only to within {_up(upper - lower)}"
        if lower == -math.inf:
            cause = "The inner function could not be bounded below"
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
