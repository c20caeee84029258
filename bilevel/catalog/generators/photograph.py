"""A photograph with pixels missing. `data/README.md` has its source and credit."""

import math

import numpy as np
from scipy import sparse

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_number
from bilevel.support.errors import InputError


def photograph(n: int = 256**2, seed: int = 0, *, seen: float = 0.5) -> Dataset:
    """The central square of about n pixels, in greys from 0 to 1. A picks the share `seen`."""
    from sklearn.datasets import load_sample_image

    grey, side = load_sample_image("china.jpg").mean(axis=2) / 255, round(math.sqrt(n))
    if side > min(grey.shape) or as_number("seen", seen, positive=True) > 1:
        raise InputError(f"n must be at most {min(grey.shape) ** 2}, and seen at most 1")
    top, left = ((size - side) // 2 for size in grey.shape)
    truth = grey[top : top + side, left : left + side].ravel()
    order = np.random.default_rng([seed, 2]).permutation(len(truth))
    A = sparse.eye_array(len(truth), format="csr")[np.sort(order[: math.ceil(seen * len(truth))])]
    return Dataset(A, A @ truth, truth, shape=(side, side))
