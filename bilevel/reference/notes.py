"""Plain sentences on what is certified only loosely, or not at all."""

import math

from bilevel.reference.frontier import Bracket, Pair

LOOSE_INNER = 1e-8  # Relative to η*, or to the starting gap where that is larger.


def on_inner(inner: Bracket, start: Pair) -> str:
    lower, upper = inner
    if lower == -math.inf:
        return "No lower bound on the inner optimum could be certified."
    if upper - lower > LOOSE_INNER * max(abs(lower), start[0] - lower) and upper - lower > 1e-300:
        return f"The inner optimum is only known to lie between {lower:.9g} and {upper:.9g}."
    return ""


def inner_only(inner: Bracket, start: Pair) -> str:
    return f"{on_inner(inner, start)} The frontier was not computed.".strip()
