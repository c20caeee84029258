"""The functions that entries and the command line can name. Each is built from the data set.

A builder's further arguments are the numbers that may follow its name.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.catalog.dataset import Dataset
from bilevel.model.functions import (
    L1,
    ElasticNet,
    Hinge,
    Huber,
    LeastSquares,
    Linear,
    Logistic,
    Objective,
    Quadratic,
    SquaredNorm,
    TotalVariation,
)
from bilevel.model.operators.images import Centring, Cosine
from bilevel.regtools.differences import get_l
from bilevel.support.arrays import as_number, as_shape
from bilevel.support.errors import InputError


def _needed(data: Dataset, field: str, function: str, source: str = "") -> Any:
    if (value := getattr(data, field)) is None:
        raise InputError(f"the function {function} needs {source or field}")
    return value


def _shape(data: Dataset, rows: float | None, columns: float | None) -> tuple[int, ...]:
    """As given, or else as the generator says, or else that of a signal."""
    size, given = data.A.shape[1], [number for number in (rows, columns) if number is not None]
    shape = as_shape(given or data.shape or size, (1, 2))
    if math.prod(shape) != size:
        raise InputError(f"the shape {shape} has {math.prod(shape)} entries, but x has {size}")
    return shape


def _sobolev(data: Dataset) -> Objective:
    """Q = DᵀD + I, with D the first difference."""
    size = data.A.shape[1]
    D = get_l(size, 1)
    return Quadratic(D.T @ D + sparse.eye_array(size))


def _weighted_norm(data: Dataset, spread: float = 10.0) -> Objective:
    """Σ w_i x_i²/2, with weights that rise geometrically from 1 to `spread`."""
    weights = np.geomspace(1, as_number("spread", spread, positive=True), data.A.shape[1])
    return Quadratic(sparse.diags_array(weights))


def _distance(data: Dataset) -> Objective:
    anchor = _needed(data, "anchor", "distance", "a generator that gives an anchor")
    return LeastSquares(sparse.eye_array(len(anchor)), anchor)


def _validation(data: Dataset) -> Objective:
    rows = _needed(data, "test_A", "validation", "rows that are held out, as by test_share")
    return LeastSquares(rows, _needed(data, "test_b", "validation"))


def _least_squares(data: Dataset) -> Objective:
    return LeastSquares(data.A, _needed(data, "b", "least_squares"), structure=data.structure)


def objective(data: Dataset) -> Objective:
    linear = Linear(_needed(data, "cost", "objective", "an MPS or LP file"))
    if data.cost_form is None:
        return linear
    try:
        return linear + Quadratic(data.cost_form)
    except InputError as error:
        raise InputError(f"the file's quadratic objective is not convex: {error}") from None


FUNCTIONS: dict[str, Callable[..., Objective]] = {
    # Losses on the data.
    "least_squares": _least_squares,
    "absolute_error": lambda data: L1().of(data.A, _needed(data, "b", "absolute_error")),
    "huber": lambda data, delta=1.0: Huber(delta).of(data.A, _needed(data, "b", "huber")),
    "hinge": lambda data: Hinge(data.A, _needed(data, "b", "hinge")),
    "logistic": lambda data: Logistic(data.A, _needed(data, "b", "logistic")),
    "validation": _validation,
    "objective": objective,
    # Penalties on x.
    "squared_norm": lambda _: SquaredNorm(),
    "l1": lambda _: L1(),
    "elastic_net": lambda _, l1=1.0, l2=0.1: ElasticNet(l1, l2),
    "sobolev": _sobolev,
    "weighted_norm": _weighted_norm,
    "quadratic": lambda data: Quadratic(_needed(data, "Q", "quadratic")),
    "distance": _distance,
    "linear": lambda data: Linear(_needed(data, "c", "linear")),
    "transformed_l1": lambda data: L1().of(_needed(data, "D", "transformed_l1")),
    "total_variation": lambda data, rows=None, columns=None: TotalVariation(
        _shape(data, rows, columns)
    ),
    "dct_l1": lambda data, rows=None, columns=None: L1().of(Cosine(_shape(data, rows, columns))),
    "column_variance": lambda data, rows=None, columns=None: SquaredNorm().of(
        Centring(_shape(data, rows, columns))
    ),
}
# At the inner level, A itself is the matrix of the form.
INNER_FUNCTIONS = FUNCTIONS | {
    "quadratic": lambda data: Quadratic(data.A, structure=data.structure)
}
REGRESSION, CLASSIFICATION = {"least_squares", "absolute_error", "huber"}, {"hinge", "logistic"}
