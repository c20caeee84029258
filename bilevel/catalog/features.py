"""From the columns of a file to the columns of A."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from bilevel.catalog.dataset import Dataset
from bilevel.readers import Columns


def encoded(columns: Columns) -> Dataset:
    """Each level of a categorical column gets a column of zeros and ones, in that one's place."""
    if not columns.levels:
        return Dataset(columns.A, columns.b, names=columns.names)
    blocks, names = [], []
    for index, name in enumerate(columns.names):
        column = columns.A[:, [index]]
        if levels := columns.levels.get(index):
            blocks.append(column == list(levels.values()))
            names += [f"{name}={level}" for level in levels]
        else:
            blocks.append(column)
            names.append(name)
    return Dataset(np.hstack(blocks, dtype=np.float64), columns.b, names=names)


def with_intercept(dataset: Dataset) -> Dataset:
    A, ones = dataset.A, np.ones((dataset.A.shape[0], 1))
    A = sparse.hstack([A, ones], format="csr") if sparse.issparse(A) else np.hstack([A, ones])
    return replace(dataset, A=A, names=[*dataset.names, "intercept"] if dataset.names else [])
