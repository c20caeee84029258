"""Least squares with a chosen spectrum, and so with a known set of solutions."""

import numpy as np

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_count, as_number, norm
from bilevel.support.errors import InputError


def rank_deficient(
    n: int = 20,
    seed: int = 0,
    *,
    rows: int | None = None,
    rank: int | None = None,
    condition: float = 2.0,
    length: float = 1.0,
) -> Dataset:
    """Singular values fall geometrically from 1 to 1/condition, and the rest are zero.

    b = A·truth, where truth has the given length and is the solution of least norm.
    By default there are n rows, and the rank is half of what it could be.
    """
    rows = as_count("rows", rows or n)
    rank = as_count("rank", rank or max(min(rows, n) // 2, 1))
    if rank > min(rows, n):
        raise InputError(f"rank is {rank}, but A is only {rows} × {n}")
    random = np.random.default_rng([seed, 2])
    left, right = (np.linalg.qr(random.standard_normal((size, rank)))[0] for size in (rows, n))
    spectrum = np.geomspace(1, 1 / as_number("condition", condition, positive=True), rank)
    A = (left * spectrum) @ right.T
    truth = right @ random.standard_normal(rank)
    truth *= as_number("length", length) / norm(truth)
    return Dataset(A, A @ truth, truth)
