"""The names of functions, domains and starts, as entries and the command line spell them.

A name may carry numbers after a colon: `ball:20`, `elastic_net:1,0.1`.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from bilevel.catalog.dataset import Dataset
from bilevel.model.domains import Ball, Box, Domain, L1Ball, NonNegative, Reals, Simplex
from bilevel.model.functions import (
    L1,
    ElasticNet,
    Hinge,
    LeastSquares,
    Logistic,
    Objective,
    Quadratic,
    SquaredNorm,
)
from bilevel.regtools.differences import get_l
from bilevel.support.arrays import Vector, as_number, norm
from bilevel.support.errors import InputError, unknown

Part = TypeVar("Part")
CLASSIFICATION = ("hinge", "logistic")


def inner_function(text: str, dataset: Dataset, structure: bool) -> Objective:
    A, b = dataset.A, dataset.b
    if text == "quadratic":
        return Quadratic(A, structure=structure)
    if b is None:
        raise InputError(f"the inner function {text} needs b")
    if text == "least_squares":
        return LeastSquares(A, b, structure=structure)
    return Hinge(A, b) if text == "hinge" else Logistic(A, b)


def _sobolev(dataset: Dataset) -> Objective:
    """Q = DᵀD + I, with D the first difference."""
    size = dataset.A.shape[1]
    D = get_l(size, 1)
    return Quadratic(D.T @ D + sparse.eye_array(size))


def _quadratic(dataset: Dataset) -> Objective:
    if dataset.Q is None:
        raise InputError("the outer function quadratic needs Q")
    return Quadratic(dataset.Q)


def _weighted_norm(dataset: Dataset, spread: float = 10.0) -> Objective:
    """Σ w_i x_i²/2, with weights that rise geometrically from 1 to `spread`."""
    weights = np.geomspace(1, as_number("spread", spread, positive=True), dataset.A.shape[1])
    return Quadratic(sparse.diags_array(weights))


def _distance(dataset: Dataset) -> Objective:
    """‖x − anchor‖²/2."""
    if dataset.anchor is None:
        raise InputError("the outer function distance needs a generator that gives an anchor")
    return LeastSquares(sparse.eye_array(len(dataset.anchor)), dataset.anchor)


OUTERS: dict[str, Callable[..., Objective]] = {
    "squared_norm": lambda _: SquaredNorm(),
    "l1": lambda _: L1(),
    "elastic_net": lambda _, l1=1.0, l2=0.1: ElasticNet(l1, l2),
    "sobolev": _sobolev,
    "weighted_norm": _weighted_norm,
    "quadratic": _quadratic,
    "distance": _distance,
}
DOMAINS: dict[str, Callable[..., Domain]] = {
    "reals": Reals,
    "orthant": NonNegative,
    "ball": Ball,
    "box": Box,
    "simplex": Simplex,
    "l1ball": L1Ball,
}


def outer_function(text: str) -> Callable[[Dataset], Objective]:
    """Checks the text at once, so that a slip shows before any data is read."""
    build, numbers = _parse("outer function", text, OUTERS, skip=1)
    return lambda dataset: build(dataset, *numbers)


def domain(text: str) -> Domain:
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
