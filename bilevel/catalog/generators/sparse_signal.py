"""Gaussian measurements of a sparse signal: basis pursuit."""

import math

import numpy as np

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_count
from bilevel.support.errors import InputError


def sparse_signal(
    n: int = 4000,
    seed: int = 0,
    *,
    rows: int | None = None,
    rank: int | None = None,
    nonzeros: int | None = None,
) -> Dataset:
    """b = A·truth. By default there are n/10 rows, and a quarter as many non-zeros as the rank.

    With a `rank` below `rows`, A is the product of two Gaussian matrices, so that noise on b makes
    the equations inconsistent.
    """
    rows = as_count("rows", rows or max(n // 10, 1))
    rank = as_count("rank", rank or rows)
    nonzeros = as_count("nonzeros", nonzeros or max(rank // 4, 1))
    if rank > rows or nonzeros > n:
        raise InputError(f"rank must be at most the {rows} rows, and nonzeros at most n = {n}")
    random = np.random.default_rng([seed, 2])
    A = random.standard_normal((rank, n)) / math.sqrt(rank)
    if rank < rows:
        A = random.standard_normal((rows, rank)) @ A / math.sqrt(rows)
    truth = np.zeros(n)
    truth[random.choice(n, nonzeros, replace=False)] = random.standard_normal(nonzeros)
    return Dataset(A, A @ truth, truth)
