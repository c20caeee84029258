"""What a table's cell can hold beside a number or a text, and the words of its headers."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal, localcontext
from typing import Any, NamedTuple

# Any other column is headed by its key, as words.
HEADERS = {
    "inner_calls": "Calls",
    "inner": "η(x)",
    "outer": "φ(x)",
    "last_inner_gap": "Inner gap, last iterate",
    "last_outer": "φ, last iterate",
    "tolerance": "τ",
    "negligible_weights": "Negligible weights",
    "cvxpy_seconds": "CVXPY, seconds",
    "cvxpy_outcome": "CVXPY, outcome",
}


class AtMost(float):
    """A number of which only this upper bound is known."""


class AtLeast(float):
    """And one of which only this lower bound is."""


class Between(NamedTuple):
    """And one of which both are, but too far apart to stand for it."""

    lower: float
    upper: float


class Spread(NamedTuple):
    """A typical value, with the ends of its range. Each may be a number, a bound or a word."""

    middle: Any
    low: Any
    high: Any


class Cell(NamedTuple):
    """As it is printed. `parts` has one text, or the three of a spread."""

    parts: tuple[str, ...]
    bold: bool = False
    citation: str = ""  # The BibTeX keys to cite after it.

    @property
    def text(self) -> str:
        return self.parts[0] if len(self.parts) == 1 else "{} [{}, {}]".format(*self.parts)


def header(key: str) -> str:
    words = key.replace("_", " ")
    return HEADERS.get(key) or (words[0].upper() + words[1:] if key.isascii() else words)


def parts(value: Any, spec: str) -> tuple[str, ...]:
    if not isinstance(value, Spread):
        return (_written(value, spec),)
    if isinstance(value.high, AtMost):  # Which then bounds them all.
        return (_written(value.high, spec),)
    texts = tuple(_written(each, spec) for each in value)
    return texts if len(set(texts)) > 1 and all(texts) else texts[:1]


def missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _written(value: Any, spec: str) -> str:
    if missing(value):
        return ""
    if isinstance(value, str):
        return value
    if isinstance(value, Between):
        lower, upper = value
        return f"{_rounded(lower, spec, ROUND_FLOOR)} to {_rounded(upper, spec, ROUND_CEILING)}"
    if isinstance(value, AtMost):
        return f"< {_rounded(value, spec, ROUND_CEILING)}" if value < math.inf else ""
    if isinstance(value, AtLeast):
        return f"> {_rounded(value, spec, ROUND_FLOOR)}"
    return format(value, spec)


def _rounded(bound: float, spec: str, rounding: str) -> str:
    """So that it is still a bound."""
    with localcontext(rounding=rounding):
        return format(float(format(Decimal(str(float(bound))), spec)), spec)
