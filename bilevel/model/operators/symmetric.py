"""Symmetric matrices: the ends of the spectrum, and linear systems."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import cg, factorized

from bilevel.model.operators import spectrum
from bilevel.model.operators.base import MatrixFree, Operator
from bilevel.model.operators.convert import as_operator
from bilevel.model.operators.explicit import NARROW, Dense, Sparse
from bilevel.support.arrays import EPSILON, Vector, rounding
from bilevel.support.thresholds import CLEAR_CHOLESKY_PIVOT, OVERLOOKED, ZERO_EIGENVALUE

DENSE_ORDER = 2000


class Curvature(NamedTuple):
    """The ends of a spectrum. `least` is 0 unless rounding error leaves no doubt of its sign."""

    least: float
    greatest: float


def curvature(operator: Operator) -> Curvature:
    least, greatest = extreme_eigenvalues(operator)
    if operator.exact:
        return Curvature(least if abs(least) > ZERO_EIGENVALUE * abs(greatest) else 0.0, greatest)
    noise = float(np.linalg.norm(operator.noise))
    return Curvature(least if least < -noise else max(least - noise, 0.0), greatest + noise)


def gram(A: Operator) -> Operator:
    """AᵀA."""
    if isinstance(A, Sparse):
        return Sparse(A.matrix.T @ A.matrix)
    product = MatrixFree((A.shape[1],) * 2, *[partial(_there_and_back, A)] * 2)
    return product if A.exact else as_operator("AᵀA", product.T, symmetric=True)


def least_gram_eigenvalue(A: Operator) -> float:
    """That of AᵀA, which is the modulus of strong convexity of ‖Ax‖²/2."""
    rows, columns = A.shape
    return 0.0 if rows < columns else max(curvature(gram(A)).least, 0.0)


def _there_and_back(A: Operator, x: Vector) -> Vector:
    return A.backward(A.forward(x))


def extreme_eigenvalues(operator: Operator) -> tuple[float, float]:
    """To rounding, or else safe: a negative least is real, and a positive one hides no 0."""
    order, product = operator.shape[0], operator.forward
    if isinstance(operator, Sparse) and operator.bandwidth <= NARROW:
        return operator.eigenvalue(0), operator.eigenvalue(-1)
    if isinstance(operator, Dense) or order <= DENSE_ORDER:
        least, greatest = np.linalg.eigvalsh(operator.toarray())[[0, -1]]
        return float(least), float(greatest)
    if (greatest := spectrum.separated_eigenvalue(product, order)) is not None:
        # ARPACK can overlook a 0 below a cluster of eigenvalues, if their distance times its share
        # of the random start is under the residual. A small result needs a smaller residual.
        for residual in spectrum.RESIDUAL, EPSILON:
            width = spectrum.separated_eigenvalue(
                lambda x: greatest * x - product(x), order, residual
            )
            if width is None:
                break
            least, doubt = greatest - width, residual * width * math.sqrt(order) / OVERLOOKED
            if least <= ZERO_EIGENVALUE * greatest or least > doubt:
                return least, greatest
    least, seen = spectrum.ritz_values(product, order, spectrum.STEPS)
    doubt = 1.01 * spectrum.shortfall(order) * (seen - least)
    return min(least, max(least - doubt, 0.0)), seen + doubt if greatest is None else greatest


def root(operator: Operator) -> Any:
    """An R of full row rank with RᵀR = Q, by Cholesky's method with pivoting on a unit diagonal."""
    entries = operator.entries()
    lengths = np.sqrt(entries.diagonal().clip(0.0))
    used = np.flatnonzero(lengths)
    if (entries != 0).sum() == len(used):
        return sparse.diags_array(lengths, format="csr")[used]
    if len(used) > DENSE_ORDER:
        raise ArithmeticError("a Quadratic is too large to factor")
    matrix = entries.toarray() if sparse.issparse(entries) else entries
    unit = ((matrix + matrix.T) / 2)[np.ix_(used, used)] / np.outer(lengths[used], lengths[used])
    factor, order, rank, _ = linalg.lapack.dpstrf(unit, tol=CLEAR_CHOLESKY_PIVOT)
    factor = np.triu(factor)[:rank, np.argsort(order)]
    if np.abs(unit - factor.T @ factor).max() > rounding(len(used)):
        raise ArithmeticError("a Quadratic has no clear rank")
    result = np.zeros((rank, len(lengths)))
    result[:, used] = factor * lengths[used]
    return result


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
