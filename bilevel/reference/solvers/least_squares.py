"""Least squares alone, by orthogonal factorisations, which do not square the conditioning."""

from collections.abc import Iterator

import numpy as np

from bilevel.model.operators import Operator
from bilevel.reference.lagrangian import Guess
from bilevel.reference.minorants import rounding
from bilevel.reference.terms import Squares
from bilevel.support.arrays import EPSILON, Matrix, Vector, norm

FACTORABLE = 5_000_000  # Entries.
KRYLOV_ENTRIES = 16_000_000  # In both bases together.


def is_factorable(term: Squares) -> bool:
    return bool(np.prod(term.function.compressed.A.shape) <= FACTORABLE)


def on_ball(term: Squares, radius: float) -> Iterator[Guess]:
    """Exact if A can be factored, and else exact on ever larger Krylov spaces."""
    operator, target = term.function.compressed.A, term.function.compressed.b
    if not is_factorable(term):
        for core, right in _bidiagonal(operator, target):
            first = norm(target) * np.eye(1, len(core))[0]
            yield Guess(_trust_region(core, first, radius) @ right)
    elif radius < np.inf:
        yield Guess(_trust_region(operator.toarray(), target, radius))
    else:
        yield free_fit(term)
        # If A is ill-posed that fit is so long that rounding spoils it, and a damped one is better.
        yield Guess(_trust_region(operator.toarray(), target, 1e6 * norm(target) / operator.norm))


def free_fit(term: Squares) -> Guess:
    """The solution on the whole space."""
    return _refit(term, np.arange(term.A.shape[1]))


def on_orthant(term: Squares) -> Iterator[Guess]:
    """Lawson and Hanson's active-set method."""
    from scipy.optimize import nnls

    matrix = term.function.compressed.A.toarray()
    try:
        x = nnls(matrix, term.function.compressed.b, maxiter=30 * max(matrix.shape))[0]
    except RuntimeError:  # Out of iterations.
        return
    yield Guess(x)
    if x.any():
        yield _refit(term, np.flatnonzero(x))


def _refit(term: Squares, support: np.ndarray) -> Guess:
    """The free fit on some columns, and a residual that is orthogonal to them despite rounding."""
    operator, target = term.function.compressed.A, term.function.compressed.b
    units = np.where(term.noise > 0, term.noise, 1.0)[support]  # Rank must not depend on units.
    left, values, right = np.linalg.svd(operator.toarray()[:, support] / units, full_matrices=False)
    kept = values > rounding(len(support)) / 2 * values[0]
    left, inverse = left[:, kept], right[kept].T / values[kept] / units[:, None]
    x, step = np.zeros((2, operator.shape[1]))
    x[support] = inverse @ (target @ left)
    residual = term.A.forward(x) - term.b
    for _ in range(2):
        step[support] = inverse @ (term.A.backward(residual)[support] @ inverse)
        residual = residual - term.A.forward(step)
    return Guess(x, residual)


def _trust_region(matrix: Matrix, target: Vector, radius: float) -> Vector:
    """Tikhonov's solution, with the least damping that keeps it in the ball."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    pull = values * (target @ left)
    damping = max((16 * EPSILON * values[0]) ** 2, 1e-300)
    for _ in range(100):
        # Newton's method on 1/‖x‖, which is concave, rises to the root.
        x: Vector = pull / (values**2 + damping)
        if norm(x) <= radius * (1 + 2 * EPSILON):
            break
        damping += (norm(x) / radius - 1) * (x @ x) / (x @ (x / (values**2 + damping)))
    return np.asarray(x @ right)


def _bidiagonal(A: Operator, b: Vector) -> Iterator[tuple[Matrix, Matrix]]:
    """Golub and Kahan's process: A on the span of the rows yielded is the small matrix."""
    steps = max(min(*A.shape, KRYLOV_ENTRIES // sum(A.shape), 1000), 1)
    left, right = np.zeros((steps + 1, A.shape[0])), np.zeros((steps, A.shape[1]))
    core = np.zeros((steps + 1, steps))
    left[0] = _orthonormal(b, left[:0])[0]
    for k in range(steps):
        right[k], core[k, k] = _orthonormal(A.backward(left[k]), right[:k])
        left[k + 1], core[k + 1, k] = _orthonormal(A.forward(right[k]), left[: k + 1])
        exhausted = min(core[k, k], core[k + 1, k]) <= EPSILON * core[0, 0]
        if exhausted or (k + 1) % 50 == 0 or k + 1 == steps:
            yield core[: k + 2, : k + 1], right[: k + 1]
        if exhausted:
            return


def _orthonormal(vector: Vector, basis: Matrix) -> tuple[Vector, float]:
    for _ in range(2):
        vector = vector - (basis @ vector) @ basis
    length = norm(vector)
    return vector / (length or 1.0), length
