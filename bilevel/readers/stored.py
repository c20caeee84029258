"""Checks on arrays that come out of binary files."""

from typing import Any

import numpy as np
from scipy import sparse

from bilevel.readers import limits
from bilevel.readers.faults import Fault, decoding
from bilevel.readers.labels import signs, signs_of_text
from bilevel.support.arrays import Vector


def matrix(name: str, values: Any) -> Any:
    if values.ndim != 2:
        raise Fault(
            f"{name} must be a matrix, but has shape {values.shape}. Save it with two axes."
        )
    _require_real(name, values)
    if sparse.issparse(values):
        values = _compressed_rows(values)
    else:
        values = np.ascontiguousarray(values, dtype=np.float64)
    _require_finite(name, values)
    return values


def vector(name: str, values: Any, labels: bool) -> Vector:
    if values.ndim not in (1, 2) or (values.ndim == 2 and 1 not in values.shape):
        cause = f"{name} must be a vector, but has shape {values.shape}"
        raise Fault(f"{cause}. Save one row or one column.")
    if labels and values.dtype.kind in "US" and values.size:
        with decoding("NumPy"):
            words = values.reshape(-1).astype(str).tolist()
        return signs_of_text(words)
    column = matrix(name, values.reshape(-1, 1) if values.ndim == 1 else values)
    entries: Vector = (column.toarray() if sparse.issparse(column) else column).reshape(-1)
    return signs(entries) if labels else entries


def _require_real(name: str, values: Any) -> None:
    if 0 in values.shape:
        raise Fault(f"{name} is empty: its shape is {values.shape}. Check how it was saved.")
    if values.dtype.kind not in "biuf":
        raise Fault(f"{name} holds {values.dtype.name} entries. Save it as real numbers.")


def _compressed_rows(values: Any) -> Any:
    limits.check_shape(values.shape, 0)
    with decoding("sparse matrix"):
        if hasattr(values, "indptr"):  # SciPy's compiled code trusts the indices.
            values.check_format(full_check=True)
            if (np.diff(values.indptr) < 0).any():
                raise ValueError("the index pointers decrease")
        rows = sparse.csr_array(values.astype(np.float64, copy=False))
        rows.sum_duplicates()
    return rows


def _require_finite(name: str, values: Any) -> None:
    if np.isfinite(values.data if sparse.issparse(values) else values).all():
        return
    if sparse.issparse(values):
        entries = values.tocoo()
        row, column = (index[np.argmin(np.isfinite(entries.data))] for index in entries.coords)
    else:
        row, column = np.unravel_index(np.argmin(np.isfinite(values)), values.shape)
    kind = "NaN" if np.isnan(values[row, column]) else "inf"
    cause = f"{name} has {kind} in row {row + 1}, column {column + 1}"
    raise Fault(f"{cause}. Fill in a finite number or delete the row.")
