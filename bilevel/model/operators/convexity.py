"""Whether a matrix Q is symmetric and positive semidefinite, whatever the units of its variables.

A change of units turns Q into WQW for a positive diagonal W. That keeps the signs of the
eigenvalues but not their sizes, so beside a variable in large units a negative eigenvalue looks
like rounding error. We therefore judge WQW with W = diag(Q)^(−1/2), which is the same matrix in
all units. A negative diagonal entry is refused, and so is a zero one whose row is not zero.

There is one exception. A subtraction, as in a covariance or a centred Gram matrix, leaves errors
that do not shrink with the entry. So a variable is allowed the rounding error of those that it is
coupled to. A variable that is coupled to none is allowed nothing.

The diagonal of a matrix-free Q cannot be read, so there W is estimated from random products.
"""

import math
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.operators import spectrum, symmetric
from bilevel.model.operators.base import MatrixFree, Operator
from bilevel.model.operators.explicit import Dense, Explicit, Sparse
from bilevel.model.operators.symmetric import Curvature
from bilevel.support.arrays import Vector
from bilevel.support.errors import InputError
from bilevel.support.thresholds import CANCELLATION, WORST_ERROR, ZERO_EIGENVALUE

UNDERFLOW = 1e-290  # Smaller numbers may have lost digits.
SAME_UNITS = 16  # Diagonal entries within this ratio hide no eigenvalue, and need no scaling.
PASSES, PROBES = 6, 4  # Of equilibration. A pass halves the logarithm of the rows' spread.
NAMED = 4  # The most variables that a message lists.


def checked_curvature(Q: Operator) -> Curvature:
    """The ends of Q's spectrum, or an `InputError` that says why xᵀQx is not convex."""
    if isinstance(Q, Explicit):
        return _check_entries(Q)
    return _check_products(Q)


def _check_entries(Q: Explicit) -> Curvature:
    matrix, diagonal = Q.matrix, Q.matrix.diagonal()
    neighbours, cancelled = _cancellation(matrix)
    scale = np.zeros_like(diagonal)
    judged = (diagonal > 0) & ~cancelled
    scale[judged] = diagonal[judged] ** -0.5
    scaled = _scaled(matrix, scale)
    inherited = np.minimum(CANCELLATION * neighbours, WORST_ERROR * diagonal) * scale * scale

    _require_symmetric(matrix, scaled, ZERO_EIGENVALUE + inherited)
    curvature = _unscaled_curvature(Q)
    _require_diagonal(matrix, cancelled)
    if curvature.least > 0 or not judged.any():
        return curvature
    if diagonal[judged].max() > SAME_UNITS * diagonal[judged].min():
        # By Gershgorin's theorem the first term covers a relative error in every entry.
        allowance = ZERO_EIGENVALUE * np.maximum(abs(scaled).sum(axis=1), 1) + inherited
        widened = (scaled + scaled.T) / 2 + sparse.diags_array(allowance)
        _require_semidefinite(Sparse(widened) if isinstance(Q, Sparse) else Dense(widened))
    return curvature


def _check_products(Q: Operator) -> Curvature:
    probes = np.random.default_rng(0).standard_normal((2, Q.shape[0]))
    image = Q.forward(probes[0])
    if np.linalg.norm(image - Q.backward(probes[0])) > ZERO_EIGENVALUE * np.linalg.norm(image):
        raise _refusal("is not symmetric")
    curvature = _unscaled_curvature(Q)
    # The errors of an inexact Q hide all that scaling could show, and its `noise` allows for them.
    if curvature.least > 0 or not Q.exact:
        return curvature

    # A variable that is coupled to no other is multiplied by its diagonal entry in every product.
    first, second = image / probes[0], Q.forward(probes[1]) / probes[1]
    for i in np.flatnonzero((first < 0) & (np.abs(first - second) <= -CANCELLATION * first)):
        raise _refusal(f"Q[{i}, {i}] is {first[i]:.3g}")

    scale, allowance = _equilibrate(Q), ZERO_EIGENVALUE * math.sqrt(Q.shape[0])

    def widened(x: Vector) -> Vector:
        return scale * Q.forward(scale * x) + allowance * x

    _require_semidefinite(MatrixFree(Q.shape, widened, widened))
    return curvature


def _cancellation(matrix: Any) -> tuple[Vector, Any]:
    """For each variable: a typical diagonal entry of its neighbours; whether its row is all error.

    The row of a variable in tiny units is tiny too, but its diagonal entry is far smaller than
    the rest of it. In a row of rounding errors that entry is like the rest, or is 0.
    """
    diagonal = np.abs(matrix.diagonal())
    neighbours, cancelled = np.zeros_like(diagonal), np.zeros(len(diagonal), dtype=bool)
    # For the other variables the tolerance is already more than any neighbour could add.
    overshadowed = ZERO_EIGENVALUE * diagonal < CANCELLATION * ((matrix != 0) @ diagonal)
    for i in np.flatnonzero(overshadowed).tolist():
        coupled, entries = _off_diagonal(matrix, i)
        # The lower median, so that a few variables in large units excuse nothing.
        middle = (len(coupled) - 1) // 2
        neighbours[i] = np.partition(diagonal[coupled], middle)[middle]
        # One neighbour may just be in large units. Several that agree are better evidence.
        share = ZERO_EIGENVALUE if len(coupled) > 1 else CANCELLATION
        limits = share * np.maximum(diagonal[coupled], neighbours[i])
        if diagonal[i] <= share * neighbours[i] and (np.abs(entries) <= limits).all():
            cancelled[i] = diagonal[i] == 0 or diagonal[i] >= np.sqrt(share) * np.abs(entries).max()
    # The square of a tiny column underflows sooner than its products with other columns.
    underflowed = (diagonal < UNDERFLOW) & (matrix.diagonal() >= 0)
    if underflowed.any():
        cancelled |= underflowed & (abs(matrix).sum(axis=1) <= np.sqrt(UNDERFLOW * diagonal.max()))
    return neighbours, cancelled


def _off_diagonal(matrix: Any, i: int) -> tuple[Any, Vector]:
    """The columns and the values of the non-zeros in row i, without the diagonal one."""
    if sparse.issparse(matrix):
        stored = slice(*matrix.indptr[i : i + 2])
        columns, values = matrix.indices[stored], matrix.data[stored]
    else:
        columns, values = np.arange(len(matrix)), matrix[i]
    kept = (values != 0) & (columns != i)
    return columns[kept], values[kept]


def _scaled(matrix: Any, scale: Vector) -> Any:
    if sparse.issparse(matrix):
        return sparse.diags_array(scale) @ matrix @ sparse.diags_array(scale)
    return scale[:, None] * matrix * scale


def _equilibrate(Q: Operator) -> Vector:
    """A diagonal W that gives the rows of WQW lengths of about 1, by Ruiz's iteration."""
    random, scale = np.random.default_rng(0), np.ones(Q.shape[0])
    for _ in range(PASSES):
        lengths = np.zeros_like(scale)
        for _ in range(PROBES):
            x = scale * random.standard_normal(len(scale))
            part, image = x * random.random(len(x)), Q.forward(x)
            # The error of a product shows as a lack of linearity, and must not be magnified.
            error = np.abs(Q.forward(part) + Q.forward(x - part) - image)
            lengths = np.max([lengths, np.abs(image), error / CANCELLATION], axis=0)
        nonzero = lengths > 0
        scale[nonzero] = np.sqrt(scale[nonzero]) / np.sqrt(lengths[nonzero])
    if not nonzero.any():
        return scale
    # A row that is shorter than most may be the error of a subtraction, so it is not magnified.
    return np.minimum(scale, float(np.median(scale[nonzero])))


def _require_symmetric(matrix: Any, scaled: Any, allowance: Vector) -> None:
    # The scaled matrix leaves some rows out, so the matrix as given is checked too.
    overall = np.full_like(allowance, ZERO_EIGENVALUE * abs(matrix).max())
    for form, limit in (matrix, overall), (scaled, allowance):
        difference = abs(form - form.T)
        rows, columns = (difference > limit.min()).nonzero()
        for i, j in zip(rows, columns, strict=True):
            if difference[i, j] > max(limit[i], limit[j]):
                pair = f"Q[{i}, {j}] is {matrix[i, j]:.12g} and Q[{j}, {i}] is {matrix[j, i]:.12g}"
                raise _refusal(f"is not symmetric: {pair}")


def _require_diagonal(matrix: Any, cancelled: Any) -> None:
    diagonal = matrix.diagonal()
    for i in np.flatnonzero((diagonal < 0) & ~cancelled):
        raise _refusal(f"Q[{i}, {i}] is {diagonal[i]:.3g}")
    counted = (~cancelled).astype(float)
    coupled = abs(matrix) @ counted + counted @ abs(matrix) > 0
    for i in np.flatnonzero((diagonal == 0) & coupled & ~cancelled):
        raise _refusal(f"Q[{i}, {i}] is 0, and the rest of its row or column is not")


def _unscaled_curvature(Q: Operator) -> Curvature:
    curvature = symmetric.curvature(Q)
    if curvature.least < 0:
        raise _refusal(f"has the eigenvalue {curvature.least:.3g}{_direction(Q)}")
    return curvature


def _require_semidefinite(scaled: Operator) -> None:
    least, _ = symmetric.extreme_eigenvalues(scaled)
    if least < 0:
        where = _direction(scaled)
        raise _refusal(f"with its variables rescaled it has the eigenvalue {least:.3g}{where}")


def _direction(Q: Operator) -> str:
    """Words for the variables that have most of the least eigenvalue's eigenvector."""
    vector = spectrum.least_eigenvector(Q.forward, Q.shape[0])
    if vector is None:
        return ""
    sizes = np.abs(vector)
    large = np.count_nonzero(sizes >= sizes.max() / 10)
    names = ", ".join(f"x[{i}]" for i in sorted(np.argsort(-sizes)[: min(large, NAMED)]))
    others = f" and {large - NAMED} more" if large > NAMED else ""
    return f", in a direction that mainly moves {names}{others}"


def _refusal(cause: str) -> InputError:
    return InputError(f"Q must be symmetric positive semidefinite, but {cause}")
