"""From an entry to its arrays."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.catalog import constraints, generators
from bilevel.catalog.alignment import require_one_order
from bilevel.catalog.dataset import Dataset
from bilevel.catalog.entries import has_model, inner_names
from bilevel.catalog.parts import names
from bilevel.catalog.vocabulary import CLASSIFICATION
from bilevel.model.operators import LowRank, as_operator
from bilevel.support.arrays import Vector, as_vector
from bilevel.support.errors import InputError
from bilevel.support.svd import svd


def dataset_of(entry: Mapping[str, Any]) -> Dataset:
    if "python" in entry:  # The problem makes its own data.
        return Dataset(None)
    dataset = _source(entry)
    if "constraints" in entry:
        dataset = constraints.with_constraints(dataset, entry["constraints"])
    assert dataset is not None
    for key in entry.keys() & {"Q", "D", "c"}:
        from bilevel.readers import read_matrix, read_vector

        read: Any = read_vector if key == "c" else read_matrix
        array: Any = read(entry[key]) if isinstance(entry[key], str) else as_vector(key, entry[key])
        dataset = replace(dataset, **{key: array})
    require_one_order(entry, dataset.names)
    if "cut" in entry:
        dataset = _cut(dataset, entry["cut"])
    if entry.get("noise") and dataset.b is not None:
        noise = np.random.default_rng(entry["seed"]).standard_normal(len(dataset.b))
        dataset = replace(dataset, b=dataset.b + entry["noise"] * noise)
    if entry.get("test_share") and dataset.test_A is None:
        dataset = _split(dataset, entry["test_share"], entry["seed"])
    if "row_share" in entry:
        dataset = _sample(dataset, entry["row_share"], entry["seed"])
    return dataset


def _source(entry: Mapping[str, Any]) -> Dataset | None:
    if "generator" in entry:
        return generators.generate(entry)
    if has_model(entry):
        return constraints.from_model(entry["file"])
    return _read(entry) if entry.keys() & {"file", "A"} else None


def _read(entry: Mapping[str, Any]) -> Dataset:
    from bilevel.catalog import features
    from bilevel.readers import Roles, read_columns, read_matrix, read_vector

    labels = bool((inner_names(entry) | names(entry["outer"])) & CLASSIFICATION)
    if "file" in entry:
        roles = Roles(entry.get("target"), entry.get("ignore", ()), entry.get("categorical", ()))
        dataset = features.encoded(read_columns(entry["file"], roles, labels))
    else:
        b = read_vector(entry["b"], labels=labels) if "b" in entry else None
        dataset = Dataset(read_matrix(entry["A"]), b)
    return features.with_intercept(dataset) if entry.get("intercept") else dataset


def _cut(dataset: Dataset, share: float) -> Dataset:
    """Without the singular values under this share of the largest. b is that of the truth."""
    if dataset.truth is None:
        raise InputError("cut needs a generator that gives the true signal")
    left, values, right = svd(as_operator("A", dataset.A).toarray())
    kept = values > share * values[0]
    A = LowRank(left[:, kept] * values[kept], right[kept])
    return replace(dataset, A=A, b=A.forward(dataset.truth))


def _split(dataset: Dataset, test_share: float, seed: int) -> Dataset:
    A, b = _rows(dataset)
    order = np.random.default_rng(seed).permutation(len(b))
    test, train = np.split(order, [round(test_share * len(b))])
    if not (len(test) and len(train)):
        raise InputError(f"test_share {test_share} of {len(b)} rows leaves one side empty")
    return replace(dataset, A=A[train], b=b[train], test_A=A[test], test_b=b[test])


def _sample(dataset: Dataset, row_share: float, seed: int) -> Dataset:
    """Of the rows that are fitted, in their order, and from a random stream of its own."""
    A, b = _rows(dataset)
    if not (count := round(row_share * len(b))):
        raise InputError(f"row_share {row_share} of {len(b)} rows leaves none")
    kept = np.sort(np.random.default_rng([seed, 2]).choice(len(b), count, replace=False))
    return replace(dataset, A=A[kept], b=b[kept])


def _rows(dataset: Dataset) -> tuple[Any, Vector]:
    A = sparse.csr_array(dataset.A) if sparse.issparse(dataset.A) else dataset.A
    b = as_vector("b", [] if dataset.b is None else dataset.b)
    if A.shape[0] != len(b):
        raise InputError(f"A has {A.shape[0]} rows, but b has {len(b)} entries")
    return A, b
