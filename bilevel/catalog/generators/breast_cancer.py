"""The Wisconsin diagnostic data, made collinear. `data/README.md` has its source and credit."""

import numpy as np

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import as_count
from bilevel.support.errors import InputError

# All thirty features would separate the classes, and the logistic loss would have no minimiser.
# These are the ten means without perimeter and area, which nearly repeat the radius.
FEATURES = [0, 1, 4, 5, 6, 7, 8, 9]


def breast_cancer(n: int = 40, seed: int = 0, *, rows: int = 250) -> Dataset:
    """n columns of rank 9: a constant, eight standardised features, and random mixtures of these.

    Train on `rows` shuffled cases and test on the rest. A malignant case has the label 1.
    """
    from sklearn.datasets import load_breast_cancer

    rank = len(FEATURES) + 1
    n, rows = as_count("n", n, minimum=rank), as_count("rows", rows, minimum=rank)
    measured, benign = load_breast_cancer(return_X_y=True)
    if rows >= len(benign):
        raise InputError(f"rows must be below the {len(benign)} cases, but is {rows}")
    random = np.random.default_rng([seed, 2])
    order = random.permutation(len(benign))
    features, labels = measured[order][:, FEATURES], 1.0 - 2 * benign[order]
    standard = (features - features[:rows].mean(axis=0)) / features[:rows].std(axis=0)
    basis = np.c_[np.ones(len(labels)), standard]
    mixtures = random.standard_normal((rank, n - rank))
    A = np.c_[basis, basis @ (mixtures / np.linalg.norm(mixtures, axis=0))]
    return Dataset(A[:rows], labels[:rows], test_A=A[rows:], test_b=labels[rows:])
