"""Linear constraints of an entry: from an MPS or LP file, or under the key `constraints`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bilevel.catalog.dataset import Dataset
from bilevel.lp_qp import Constraints
from bilevel.model.domains import Polyhedron
from bilevel.support.errors import InputError


def from_model(path: str) -> Dataset:
    from bilevel.readers.models import read_model

    c, Q, sense, constant, constraints, names, row_names = read_model(path)
    dataset = Dataset(constraints.A, names=names, row_names=row_names)
    stated = np.array([sense, constant])
    return _with(replace(dataset, cost=c, cost_form=Q, cost_as_stated=stated), constraints)


def with_constraints(dataset: Dataset | None, given: Mapping[str, Any]) -> Dataset:
    """Each array is written out, or is the name of a file. With no data, A gives the size of x."""
    from bilevel.readers import read_matrix, read_vector

    def vector(value: Any) -> Any:
        return read_vector(value) if isinstance(value, str) else value

    A = read_matrix(given["A"]) if isinstance(given["A"], str) else given["A"]
    bounds = [vector(bound) for bound in given.get("bounds", (None, None))]
    try:
        domain = Polyhedron(A, vector(given.get("lower")), vector(given.get("upper")), bounds)
    except InputError as error:
        raise InputError(f"constraints: {error}") from None
    return _with(dataset or Dataset(domain.limits.A), domain.limits)


def polyhedron(dataset: Dataset) -> Polyhedron:
    assert dataset.limits is not None
    domain = Polyhedron.of(Constraints(dataset.constraint_rows, *dataset.limits))
    domain.names, domain.row_names = dataset.names, dataset.row_names
    return domain


def _with(dataset: Dataset, constraints: Constraints) -> Dataset:
    A, lower, upper = constraints
    return replace(dataset, constraint_rows=A, limits=np.array([lower, upper]))
