"""Functions, domains and starts, as entries and the command line spell them.

A name may carry numbers after a colon, as in `ball:20`. A function may be a sum of names with
factors, as in `least_squares + 0.1*l1`. The text is only ever split, and never evaluated.
"""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np

from bilevel.catalog.constraints import polyhedron
from bilevel.catalog.dataset import Dataset
from bilevel.catalog.vocabulary import FUNCTIONS, INNER_FUNCTIONS
from bilevel.model.domains import (
    Ball,
    Box,
    Domain,
    L1Ball,
    NonNegative,
    NuclearBall,
    Reals,
    Simplex,
)
from bilevel.model.functions import Objective
from bilevel.model.functions.base import added
from bilevel.support.arrays import Vector, as_number, norm
from bilevel.support.errors import InputError, unknown

Part = TypeVar("Part")
PLUS = re.compile(r"(?<![\d.][eE])(?<![:,])\+")  # But not the sign of a number or its exponent.
DOMAINS: dict[str, Callable[..., Domain]] = {
    "reals": Reals,
    "orthant": NonNegative,
    "ball": Ball,
    "box": Box,
    "simplex": Simplex,
    "l1ball": L1Ball,
    "nuclear_ball": lambda rows, columns, radius: NuclearBall((rows, columns), radius),
    "polyhedron": Reals,
}


def function(level: str, text: str) -> Callable[[Dataset], Objective]:
    """Of the level "inner", "outer" or "argmin". A slip in the text shows before data is read."""
    known = FUNCTIONS if level == "outer" else INNER_FUNCTIONS
    terms = [
        (factor, *_parse(f"{level} function", term, known, skip=1)) for factor, term in _terms(text)
    ]

    def build(dataset: Dataset) -> Objective:
        built = [(factor, make(dataset, *numbers)) for factor, make, numbers in terms]
        return added(*(each if factor == 1 else factor * each for factor, each in built))

    return build


def names(text: str) -> set[str]:
    """Of the functions in a sum."""
    return {term.partition(":")[0].strip() for _, term in _terms(text)}


def _terms(text: str) -> list[tuple[float, str]]:
    terms = []
    for term in PLUS.split(text):
        factor, _, name = term.rpartition("*")
        try:
            number = float(factor or 1)
        except ValueError:
            raise InputError(f"the term {term.strip()!r} must have the form NUMBER*NAME") from None
        terms.append((as_number(f"the factor of {name.strip()}", number), name))
    return terms


def domain(text: str) -> Callable[[Dataset], Domain]:
    """Only a polyhedron needs the data, so a slip in any other shows at once."""
    plain = without_data(text)
    return polyhedron if text.strip() == "polyhedron" else lambda dataset: plain


def without_data(text: str) -> Domain:
    """The domain, for which the whole space stands in if it is a polyhedron."""
    build, numbers = _parse("domain", text, DOMAINS)
    return build(*numbers)


def _random(size: int, seed: int, length: float = 1.0) -> Vector:
    # A stream of its own, or the start would be a multiple of the noise.
    direction = np.random.default_rng([seed, 1]).standard_normal(size)
    return direction * (length / norm(direction))


STARTS: dict[str, Callable[..., Vector]] = {
    "zero": lambda size, seed: np.zeros(size),
    "random": _random,
}


def start(given: Any) -> Callable[[int, int], Any]:
    """From the number of variables and the seed to the start, before its projection."""
    if not isinstance(given, str):
        return lambda size, seed: given
    build, numbers = _parse("start", given, STARTS, skip=2)
    return lambda size, seed: build(size, seed, *numbers)


def _parse(
    kind: str, text: str, known: Mapping[str, Callable[..., Part]], skip: int = 0
) -> tuple[Callable[..., Part], list[float]]:
    name, _, rest = (piece.strip() for piece in text.partition(":"))
    if name not in known:
        raise unknown(kind, name, known)
    signature = inspect.signature(known[name])
    try:
        numbers = [float(number) for number in rest.split(",")] if rest else []
        signature.bind(*[None] * skip, *numbers)
    except (TypeError, ValueError):
        wanted = ",".join(list(signature.parameters)[skip:]).upper()
        form = f"{name}:{wanted}" if wanted else name
        raise InputError(f"the {kind} {text!r} must have the form {form}") from None
    return known[name], numbers
