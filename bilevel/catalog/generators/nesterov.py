"""The quadratic behind Nesterov's lower bound (Introductory Lectures, 2004, Section 2.1.2)."""

import numpy as np
from scipy import sparse

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_count
from bilevel.support.errors import InputError


def nesterov(n: int = 200, seed: int = 0, *, chain: int | None = None) -> Dataset:
    """‖Ax − b‖² = (x₁ − 1)² + Σ (x_(i+1) − x_i)² + x_k², over the first k = `chain` variables.

    The others, by default half, are free. The least value is 1/(k + 1), and truth is the
    solution of least norm. Nothing here is random.
    """
    k = as_count("chain", max(n // 2, 1) if chain is None else chain)
    if k > n:
        raise InputError(f"chain must be at most n = {n}, but is {k}")
    differences = sparse.eye_array(k + 1, k) - sparse.eye_array(k + 1, k, k=-1)
    A = sparse.csr_array(differences @ sparse.eye_array(k, n))
    truth = np.maximum(1 - np.arange(1, n + 1) / (k + 1), 0.0)
    return Dataset(A, np.eye(1, k + 1)[0], truth)
