"""Some entries of a matrix of low rank: matrix completion."""

import math

import numpy as np
from scipy import sparse

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_count, as_number
from bilevel.support.errors import InputError


def low_rank_matrix(
    n: int = 300, seed: int = 0, *, columns: int = 200, rank: int = 5, seen: float = 0.2
) -> Dataset:
    """n rows, and a nuclear norm of 1,000. A picks the share `seen` of its entries."""
    shape, rank = (n, as_count("columns", columns)), as_count("rank", rank)
    if as_number("seen", seen, positive=True) > 1:
        raise InputError(f"seen is a share of the entries, but is {seen}")
    random = np.random.default_rng([seed, 2])
    matrix = random.standard_normal((n, rank)) @ random.standard_normal((rank, shape[1]))
    truth = matrix.ravel() * (1000 / np.linalg.norm(matrix, "nuc"))
    picked = np.sort(random.permutation(len(truth))[: math.ceil(seen * len(truth))])
    A = sparse.eye_array(len(truth), format="csr")[picked]
    return Dataset(A, A @ truth, truth, shape=shape)
