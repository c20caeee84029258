"""The companion: mirror descent on the inner function alone, whose values give the levels."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bilevel.online.setups import Setup
from bilevel.support.arrays import Vector

Oracle = Callable[[Vector], tuple[float, Vector]]


def smooth_descent(
    oracle: Oracle, z: Vector, gradient: Vector, setup: Setup, smoothness: float
) -> Iterator[float]:
    """η(z_1), η(z_2), ... under the step 1/H_g, from z_0 and its gradient."""
    while True:
        z = setup.prox(z, gradient, 1 / smoothness)
        value, gradient = oracle(z)
        yield value


def subgradient_descent(
    oracle: Oracle, z: Vector, value: float, gradient: Vector, setup: Setup, distance: float
) -> Iterator[float]:
    """The same under the steps distance/√(Σ‖subgradient‖²), whose best value converges as 1/√t."""
    dual, squares = 2 if setup.norm == 2 else math.inf, 0.0
    while True:
        length = float(np.linalg.norm(gradient, dual))
        if length:  # Otherwise z is a minimiser, and the level is exact at no further cost.
            squares += length**2
            z = setup.prox(z, gradient, distance / math.sqrt(squares))
            value, gradient = oracle(z)
        yield value
