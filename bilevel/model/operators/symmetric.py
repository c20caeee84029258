"""Symmetric matrices: the check, the ends of the spectrum, and linear systems."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import cg, factorized

from bilevel.model.operators import spectrum
from bilevel.model.operators.base import Operator
from bilevel.model.operators.explicit import NARROW, Dense, Explicit, Sparse
from bilevel.support.arrays import Vector

TOLERANCE = 1e-10  # Relative. Forming a Gram matrix leaves less than this.
DENSE_ORDER = 2000


def is_symmetric(operator: Operator) -> bool:
    if isinstance(operator, Explicit):
        matrix = operator.matrix
        return bool(abs(matrix - matrix.T).max() <= TOLERANCE * abs(matrix).max())
    x = np.random.default_rng(0).standard_normal(operator.shape[0])
    image = operator.forward(x)
    return bool(np.linalg.norm(image - operator.backward(x)) <= TOLERANCE * np.linalg.norm(image))


def extreme_eigenvalues(operator: Operator) -> tuple[float, float]:
    """To rounding, or else safe: a negative least is real, and a positive one not overstated."""
    order, product = operator.shape[0], operator.forward
    if isinstance(operator, Sparse) and operator.bandwidth <= NARROW:
        return operator.eigenvalue(0), operator.eigenvalue(-1)
    if isinstance(operator, Dense) or order <= DENSE_ORDER:
        least, greatest = np.linalg.eigvalsh(operator.toarray())[[0, -1]]
        return float(least), float(greatest)
    if (greatest := spectrum.separated_eigenvalue(product, order)) is not None:
        width = spectrum.separated_eigenvalue(lambda x: greatest * x - product(x), order)
        if width is not None:
            return greatest - width, greatest
    least, seen = spectrum.ritz_values(product, order, spectrum.STEPS)
    doubt = 1.01 * spectrum.shortfall(order) * (seen - least)
    return min(least, max(least - doubt, 0.0)), seen + doubt if greatest is None else greatest


class Inverse:
    """Solves with a positive definite matrix, which is factored once, on first use."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator

    def __call__(self, v: Vector) -> Vector:
        return self._solve(v)

    def __reduce__(self) -> tuple[Any, ...]:
        """Sparse factors cannot be pickled."""
        return Inverse, (self._operator,)

    @cached_property
    def _solve(self) -> Callable[[Vector], Vector]:
        operator = self._operator
        if isinstance(operator, Sparse):
            return factorized(operator.matrix.tocsc())  # type: ignore[no-any-return]
        if isinstance(operator, Dense) or operator.shape[0] <= DENSE_ORDER:
            factor = linalg.cho_factor(operator.toarray())
            return partial(linalg.cho_solve, factor, check_finite=False)
        return lambda v: cg(operator, v, rtol=1e-13)[0]
