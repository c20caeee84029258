"""A Parquet file as a table. Only the columns that are not plain numbers become text."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bilevel.readers import limits
from bilevel.readers.cells import Notation, normal
from bilevel.readers.faults import Fault, decoding
from bilevel.readers.files import Source
from bilevel.readers.layout import STORED_INDEX, margin
from bilevel.readers.rows import SAMPLE
from bilevel.readers.table import Cells, Roles, Table
from bilevel.readers.tabs import written
from bilevel.support.arrays import Vector


class ParquetTable(Table):
    """In messages, its rows are the lines from 1."""

    def __init__(self, source: Source, roles: Roles) -> None:
        import pandas as pd
        import pyarrow as pa
        from pyarrow.parquet import ParquetFile

        pa.array(pd.array([], dtype="period[D]"))  # pyarrow learns pandas' types on first use.
        with decoding("Parquet"):
            file = ParquetFile(source.rewound())
            limits.check_shape((file.metadata.num_rows, file.metadata.num_columns))
            table, self.numeric_lines = _without_blank_rows(_index_first(file.read()))
        if 0 in table.shape:
            raise Fault("the file is empty: it has no rows of data. Check how it was saved.")
        self._arrays, names = table.columns, list(map(normal, table.column_names))
        first = (_texts(column[:SAMPLE]) for column in self._arrays)
        self.first_line, self.is_one_row = self.numeric_lines[0], len(table) == 1
        super().__init__(
            roles, names, margin(names, first, len(names), self.first_line), len(names)
        )
        self.notation = Notation()
        numbers = enumerate(map(_numbers, self._arrays))
        self.numeric = {column: values for column, values in numbers if values is not None}

    def _cells(self, columns: list[int]) -> Iterator[Cells]:
        rows = zip(*(_texts(self._arrays[column]) for column in columns), strict=True)
        return zip(self.numeric_lines, map(list, rows), strict=True)

    def _row_names(self, column: int) -> list[str]:
        return _texts(self._arrays[column])


def _index_first(table: Any) -> Any:
    """pandas stores an index last, where one with a name would be taken for the target."""
    import pyarrow as pa

    columns = list(zip(table.column_names, table.columns, strict=True))
    index = []
    for level in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(level, str):
            if not STORED_INDEX.fullmatch(level):
                index += [column for column in columns if column[0] == level]
        elif level["name"] is not None and str(level["name"]) not in table.column_names:
            numbers = range(level["start"], level["stop"], level["step"])  # Only these are stored.
            if len(numbers) == len(table):
                index.append((str(level["name"]), pa.array(numbers)))
    moved = {name for name, _ in index}
    columns = index + [column for column in columns if column[0] not in moved]
    return pa.table([values for _, values in columns], names=[name for name, _ in columns])


def _without_blank_rows(table: Any) -> tuple[Any, list[int]]:
    """With the lines that are left. As in text, a blank in a lone column is a missing number."""
    blank = np.full(len(table), table.num_columns > 1)
    for column in table.columns:
        if blank.any():
            blank &= column.is_null(nan_is_null=True).to_numpy()
    return table.filter(~blank) if blank.any() else table, (np.flatnonzero(~blank) + 1).tolist()


def _numbers(column: Any) -> Vector | None:
    """None unless all are finite numbers. The column's text then shows which is not."""
    from pyarrow.types import is_boolean, is_floating, is_integer

    kind = column.type
    if column.null_count or not (is_floating(kind) or is_integer(kind) or is_boolean(kind)):
        return None
    values = np.asarray(column.to_numpy(), dtype=np.float64)
    return values if np.isfinite(values).all() else None


def _texts(column: Any) -> list[str]:
    with decoding("Parquet"):
        return list(map(written, _values(column)))


def _values(column: Any) -> Sequence[Any]:
    """As Python's, with None for a missing one."""
    try:
        # pandas stores a period as a whole number, which must not pass for a measurement.
        by_pandas = getattr(column.type, "extension_name", "").startswith("pandas.")
        values = list(column.to_pandas()) if by_pandas else column.to_pylist()
    except (OverflowError, ValueError):  # Python's times and dates have a narrower range.
        values = [column[row : row + 1].to_string().strip("[ \n]") for row in range(len(column))]
        return [f"time {value}" for value in values]
    return [None if isinstance(each, float) and math.isnan(each) else each for each in values]
