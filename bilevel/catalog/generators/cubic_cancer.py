"""The Wisconsin diagnostic data with all cubic features. `data/README.md` has its credit."""

import numpy as np

from bilevel.catalog.dataset import Dataset
from bilevel.support.errors import InputError


def cubic_cancer(n: int = 455, seed: int = 0) -> Dataset:
    """Train on n shuffled cases and test on the rest. A malignant case has the label 1.

    The 5,456 columns are the monomials of degree up to 3 in the thirty standardised features, each
    scaled to a root mean square of 1 on the training cases. They separate the classes.
    """
    from sklearn.datasets import load_breast_cancer
    from sklearn.preprocessing import PolynomialFeatures

    measured, benign = load_breast_cancer(return_X_y=True)
    if not 2 <= n < len(benign):
        raise InputError(f"n must be from 2 to {len(benign) - 1} cases, but is {n}")
    order = np.random.default_rng([seed, 2]).permutation(len(benign))
    features, labels = measured[order], 1.0 - 2 * benign[order]
    standard = (features - features[:n].mean(axis=0)) / features[:n].std(axis=0)
    A = PolynomialFeatures(3).fit_transform(standard)
    A /= np.sqrt((A[:n] ** 2).mean(axis=0))
    return Dataset(A[:n], labels[:n], test_A=A[n:], test_b=labels[n:])
