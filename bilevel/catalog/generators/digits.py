"""Digits of 8 × 8 pixels with quadratic features. `data/README.md` has their source and credit."""

import numpy as np

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_count
from bilevel.support.errors import InputError


def digits(n: int = 500, seed: int = 0, *, repeated: int = 1000) -> Dataset:
    """n shuffled images as rows, with the digit as the target.

    The columns are the 2,145 monomials of degree up to 2 in pixels from 0 to 1, and then copies
    of `repeated` of them. A lasso may share a weight out among copies as it likes.
    """
    from sklearn.datasets import load_digits
    from sklearn.preprocessing import PolynomialFeatures

    pixels, targets = load_digits(return_X_y=True)
    if n > len(targets):
        raise InputError(f"n must be at most the {len(targets)} images, but is {n}")
    random = np.random.default_rng([seed, 2])
    rows = random.permutation(len(targets))[:n]
    A = PolynomialFeatures(2).fit_transform(pixels[rows] / 16)
    copies = random.integers(A.shape[1], size=as_count("repeated", repeated, 0))
    return Dataset(np.c_[A, A[:, copies]], targets[rows].astype(np.float64))
