"""The arrays behind a problem, and the file that holds them between jobs."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.operators import Dense, LowRank, Semiseparable, Sparse, Toeplitz
from bilevel.support.arrays import Matrix, Vector
from bilevel.support.atomic import atomic_path


@dataclass(frozen=True)
class Dataset:
    """Matrices may be dense, sparse or structured."""

    A: Any
    b: Vector | None = None  # Targets or labels.
    truth: Vector | None = None  # The signal that the data came from.
    Q: Any = None  # For the outer function `quadratic`.
    test_A: Any = None
    test_b: Vector | None = None
    anchor: Vector | None = None  # For the outer function `distance`.
    c: Vector | None = None  # For the function `linear`.
    D: Any = None  # For the function `transformed_l1`.
    shape: Sequence[int] = ()  # Of x, if it is an image or a matrix.
    structure: bool = True  # Whether a dense A may be searched for structure.
    names: Sequence[str] = ()  # Of A's columns, where a table gives them.
    solution: Vector | None = None  # The exact one, for the metric `distance`.
    constraint_rows: Any = None  # For the domain `polyhedron`, with these:
    limits: Matrix | None = None  # The lower and the upper ones, of its rows and then of x.
    row_names: Sequence[str] = ()
    cost: Vector | None = None  # For the function `objective`, which is to be minimised:
    cost_form: Any = None  # its quadratic part, if it has one,
    cost_as_stated: Vector | None = None  # and the sign and the constant that its file gives it.
    fingerprint: Vector | None = None  # Of a problem in Python, which each job makes anew.
    description: str = ""  # And its docstring.
    fault: str = ""  # Why the problem could not be made.


PLAIN = (
    "names",
    "row_names",
    "shape",
    "structure",
    "description",
    "fault",
)  # The fields that are no arrays.
# The attributes from which each structured operator can be built again, in order.
PARTS: dict[type, tuple[str, ...]] = {
    Dense: ("matrix",),
    LowRank: ("left", "right"),
    Semiseparable: ("early", "late", "diagonal"),
    Toeplitz: ("column", "row"),
}


def save_instance(path: str | Path, entry: dict[str, Any], dataset: Dataset) -> None:
    arrays: dict[str, Any] = {}
    kinds = {}
    for field in fields(dataset):
        if field.name not in PLAIN and (value := getattr(dataset, field.name)) is not None:
            kinds[field.name], parts = _taken_apart(value)
            arrays |= {f"{field.name}.{index}": part for index, part in enumerate(parts)}
    header = {"entry": entry, "kinds": kinds, **{key: getattr(dataset, key) for key in PLAIN}}
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, header=json.dumps(header), **arrays)


def load_instance(path: str | Path) -> tuple[dict[str, Any], Dataset]:
    with np.load(path) as file:
        header = json.loads(str(file["header"]))
        values = {
            name: _put_together(kind, [file[key] for key in file if key.startswith(f"{name}.")])
            for name, kind in header["kinds"].items()
        }
    plain = {key: header[key] for key in PLAIN if key in header}
    return header["entry"], Dataset(**{"A": None, **values, **plain})


def _taken_apart(value: Any) -> tuple[str, list[Any]]:
    if type(value) in PARTS:
        return type(value).__name__, [getattr(value, name) for name in PARTS[type(value)]]
    if isinstance(value, Sparse):
        return "Sparse", _taken_apart(value.matrix)[1]
    if sparse.issparse(value):
        rows = sparse.csr_array(value)
        return "sparse", [rows.data, rows.indices, rows.indptr, rows.shape]
    return "array", [np.asarray(value, dtype=np.float64)]


def _put_together(kind: str, parts: list[Any]) -> Any:
    if kind == "Sparse":
        return Sparse(_put_together("sparse", parts))
    if kind == "sparse":
        return sparse.csr_array(tuple(parts[:3]), shape=tuple(parts[3]))
    if kind == "array":
        return parts[0]
    return {operator.__name__: operator for operator in PARTS}[kind](*parts)
