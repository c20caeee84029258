"""Excel workbooks and Parquet files as lines of delimited text, so that one set of rules holds."""

import warnings
from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

from bilevel.readers import limits
from bilevel.readers.faults import Fault, decoding, listed
from bilevel.readers.files import Source
from bilevel.readers.text import Line

TABS = (0, "sep=\t")


def is_workbook(source: Source) -> bool:
    with decoding("zip"):
        return "xl/workbook.xml" in ZipFile(source.rewound()).namelist()


def workbook_lines(source: Source) -> Iterator[Line]:
    """Of the one visible sheet that holds data. A formula gives the value saved with it."""
    from openpyxl import load_workbook

    sheets = {}
    # Its warnings are about styles and charts.
    with decoding("Excel"), warnings.catch_warnings(action="ignore"):
        members = ZipFile(source.rewound()).infolist()
        limits.check_expansion(source.size(), sum(member.file_size for member in members))
        for sheet in load_workbook(source.rewound(), read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # Some programs announce fewer rows than they write.
            rows = [(n, row) for n, row in enumerate(sheet.values, 1) if any(map(_text, row))]
            if rows and sheet.sheet_state == "visible":
                sheets[sheet.title] = rows
    names = [name for name, rows in sheets.items() if _has_numbers(rows)] or list(sheets)
    if len(names) > 1:
        raise Fault(f"the sheets {listed(names)} all hold data. Hide or delete all but one.")
    rows = sheets[names[0]] if names else []
    width = max((len(row) for _, row in rows), default=0)
    yield TABS
    for number, row in rows:
        cells = (_quoted(text) if '"' in text else text for text in map(_text, row))
        yield number, "\t".join(cells) + "\t" * (width - len(row))


def parquet_lines(source: Source) -> Iterator[Line]:
    """The names, and then the rows from 1. Every cell is quoted, so that no row is a comment."""
    from pyarrow.parquet import ParquetFile

    with decoding("Parquet"):
        file = ParquetFile(source.rewound())
        limits.check_shape((file.metadata.num_rows, file.metadata.num_columns))
        frame = file.read().to_pandas()
        # pandas stores its index last, where it would be taken for the target.
        frame = frame.reset_index([name for name in frame.index.names if name is not None])
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    yield TABS
    yield 0, "\t".join(_quoted(str(name)) for name in frame.columns)
    for number, row in enumerate(rows, 1):
        yield number, "\t".join(_quoted(_text(value)) for value in row)


def _has_numbers(rows: list[tuple[int, Any]]) -> bool:
    return any(isinstance(value, int | float) for _, row in rows for value in row)


def _text(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, bool):
        return str(int(value))
    return "" if value is None else " ".join(str(value).replace("\N{MINUS SIGN}", "-").split())


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
