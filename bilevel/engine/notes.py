"""Plain sentences on what is certified only loosely, or not at all."""

import math

from bilevel.engine.path.widths import CORE, probes, sizes, widths
from bilevel.engine.proof.frontier import Bracket, Frontier, Pair
from bilevel.engine.proof.lagrangian import Lagrangian
from bilevel.support.thresholds import LOOSE_FRONTIER, LOOSE_INNER

CONTRADICTION = (
    "The bounds contradict each other, so the frontier is not certified: "
    "a function may not be convex, or its gradient may be wrong."
)


def inner_only(inner: Bracket, start: Pair) -> str:
    return f"{_on_inner(inner, start)} The frontier was not computed.".strip()


def on_both(
    inner: Bracket, start: Pair, frontier: Frontier, unit: float, zero: float, cause: str
) -> str:
    note = f"{_on_inner(inner, start)} {_on_frontier(inner, frontier, unit, zero)}".strip()
    return f"{note} {cause}".strip() if note else ""


def obstacle(lagrangian: Lagrangian) -> str:
    """What in the way that the problem is stated is known to keep bounds wide, and its cure."""
    pieces = [*lagrangian.inner.pieces, *lagrangian.outer.pieces]
    opaque = [piece.atom for piece in pieces if piece.atom.opaque]
    if any(piece.A is not None and not piece.A.exact for piece in pieces):
        return "An operator is less exact than double precision; let it compute in float64."
    if not all(piece.exact for piece in pieces):
        return (
            "A Function is less exact than double precision, or its gradient does not fit its "
            "value; check the gradient, and compute in float64."
        )
    if opaque and not lagrangian.domain.bounded:
        return (
            "A Function's tangents prove no lower bound on an unbounded domain. Give a bounded "
            "domain such as a large Ball, or state it with built-in functions. Its "
            "strong_convexity also helps, if it is a Function of x itself."
        )
    if any(not (atom.differentiable or atom.has_dual) for atom in opaque):
        return (
            "A Function that is not known to be differentiable gives weak bounds. Give its prox or "
            "its smoothness, or state it with built-in functions."
        )
    stated = lagrangian.outline or lagrangian.domain.constraints(lagrangian.size)
    if not (stated or lagrangian.domain.bounded):
        return "A ConvexSet proves few bounds unless it is bounded; give its diameter."
    return ""


def _on_inner(inner: Bracket, start: Pair) -> str:
    lower, upper = inner
    if lower == -math.inf:
        return "No lower bound on the inner optimum could be certified."
    if upper - lower > max(LOOSE_INNER * max(abs(lower), start[0] - lower), 1e-20):
        return f"The inner optimum is only known to lie between {lower:.9g} and {upper:.9g}."
    return ""


def _on_frontier(inner: Bracket, frontier: Frontier, unit: float, zero: float) -> str:
    if not frontier.lines:
        return "No lower bound on the frontier could be certified."
    if inner.lower == -math.inf:
        return "So the frontier has no upper bound at any gap."
    # With no gap to measure by, the outer minimiser solves the inner problem and Φ is flat.
    unit = unit or abs(inner.upper) or 1.0
    gaps = unit * probes(frontier, inner.upper, unit, CORE)
    levels, doubt = inner.upper + gaps, inner.upper - inner.lower
    relative = widths(frontier, levels, doubt, sizes(frontier, levels, inner.upper), zero)
    loose = gaps[relative > LOOSE_FRONTIER]
    if not loose.size:
        return ""
    return (
        f"The frontier is not certified to {LOOSE_FRONTIER:.0%} "
        f"at some gaps from {loose[0]:.2g} to {loose[-1]:.2g}."
    )
