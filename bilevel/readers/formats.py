"""Tell the format of a file from its content, and get what is asked for out of it."""

import re
from collections.abc import Callable
from itertools import islice
from typing import Any

from bilevel.readers import libsvm, matlab, matrix_market, numpy_files, parquet, sheets, stored
from bilevel.readers.faults import Fault, listed
from bilevel.readers.files import Source
from bilevel.readers.table import Columns, Roles, Table
from bilevel.readers.text import lines
from bilevel.readers.text_table import TextTable
from bilevel.support.arrays import Vector

RESAVE = "Load it and save it again with save('data.mat', 'A', 'b', '-v7')."
REFUSED = {
    rb"MATLAB 7\.3|.{124}(\0\x02IM|\x02\0MI)": f"MATLAB v7.3 (HDF5) files are not read. {RESAVE}",
    rb"\x89HDF": f"HDF5 and MATLAB v7.3 files are not read. {RESAVE}",
    rb"# Created by Octave|Octave-1-": f"Octave's own format is not read. {RESAVE}",
    rb"\xd0\xcf\x11\xe0": "old or encrypted Excel files are not read. Save it as .xlsx or CSV.",
    rb"\x80[\x02-\x05]": "this is a pickle, which is never loaded. Save it with numpy.savez.",
    rb"version https://git-lfs": "this is a Git LFS pointer. Fetch the data with git lfs pull.",
    rb"(?i)\s*<(!doctype|html|\?xml)": "this is a web page or XML. Download the raw data file.",
}
BINARY = {
    rb"\x93NUMPY": ".npy",
    rb"PAR1\x15": "Parquet",
    rb"PK(\x03\x04|\x05\x06)": ".npz",
    rb"MATLAB 5\.0 MAT|.{124}(\0\x01IM|\x01\0MI)": ".mat",
}
ARCHIVES = {".npz": numpy_files.variables, ".mat": matlab.variables}
TABLES = ("table", "Excel", "Parquet")
PAIRS = [("A", "b"), ("X", "y"), ("A", "y"), ("X", "Y")]


def dataset(source: Source, roles: Roles, labels: bool) -> Columns:
    kind = _kind(source)
    if kind in TABLES:
        return _table(source, kind, roles).dataset(labels)
    if kind in (".npy", "Matrix Market"):
        cause = f"a {kind} file holds one array, but A and b are needed"
        raise Fault(f"{cause}. Name a file for each, as A: and b: in a YAML problem.")
    if roles.named():
        cure = "Leave the target out, and ignore and categorical too"
        raise Fault(f"a {kind} file has no columns to choose from. {cure}.")
    if kind == "LIBSVM":
        return Columns(*libsvm.read(lines(source), labels))
    return Columns(*_pair(ARCHIVES[kind](source), labels))


def matrix(source: Source) -> Any:
    kind = _kind(source)
    if kind in TABLES:
        return _table(source, kind, Roles()).matrix()
    return stored.matrix(*_only(source, kind))


def vector(source: Source, labels: bool) -> Vector:
    kind = _kind(source)
    if kind in TABLES:
        return _table(source, kind, Roles()).vector(labels)
    return stored.vector(*_only(source, kind), labels)


def names(source: Source) -> tuple[list[str], list[str]]:
    kind = _kind(source)
    return _table(source, kind, Roles()).axes() if kind in TABLES else ([], [])


def _table(source: Source, kind: str, roles: Roles) -> Table:
    if kind == "Parquet":
        return parquet.ParquetTable(source, roles)
    return TextTable(sheets.workbook_lines(source) if kind == "Excel" else lines(source), roles)


def _kind(source: Source) -> str:
    start = source.rewound().read(128)
    for mark, cause in REFUSED.items():
        if re.match(mark, start, re.DOTALL):
            raise Fault(cause)
    for mark, kind in BINARY.items():
        if re.match(mark, start, re.DOTALL):
            return "Excel" if kind == ".npz" and sheets.is_workbook(source) else kind
    if source.suffix == ".mat" and 0 in start[:4]:  # Version 4 has no mark of its own.
        return ".mat"
    first = "".join(text for _, text in islice(lines(source), 1))
    if first.lstrip("% \t").lower().startswith("matrixmarket"):
        return "Matrix Market"
    if first and source.suffix in (".mtx", ".mm"):  # Its triplets would pass as a table.
        cause = "the Matrix Market banner is missing"
        raise Fault(f"{cause}. Start with: %%MatrixMarket matrix coordinate real general", 1)
    if source.suffix not in (".csv", ".tsv") and libsvm.looks_like(lines(source)):
        return "LIBSVM"
    return "table"


def _pair(found: dict[str, Callable[[], Any]], labels: bool) -> tuple[Any, Vector]:
    for left, right in PAIRS:
        if left in found and right in found:
            A = stored.matrix(left, found[left]())
            b = stored.vector(right, found[right](), labels)
            if A.shape[0] != len(b):
                cause = f"{left} has {A.shape[0]} rows, but {right} has {len(b)} entries"
                cure = (
                    f"Transpose {left}" if A.shape[1] == len(b) else "Save one entry for each row"
                )
                raise Fault(f"{cause}. {cure}.")
            return A, b
    raise Fault(f"it holds {listed(list(found))}. Save the arrays as A and b, or as X and y.")


def _only(source: Source, kind: str) -> tuple[str, Any]:
    """The name and the values of the one array in a file."""
    if kind == ".npy":
        return "the array", numpy_files.read_npy(source)
    if kind == "Matrix Market":
        return "the matrix", matrix_market.read(lines(source))
    whole = "give a whole data set as file: in a YAML problem"
    if kind == "LIBSVM":
        raise Fault(f"a LIBSVM file holds both A and b, but one array is needed: {whole}.")
    found = ARCHIVES[kind](source)
    if len(found) != 1:  # Choosing by name would hand over A where Q is meant.
        cause = f"it holds {listed(list(found))}, but one array is needed"
        raise Fault(f"{cause}. Save that array alone, or {whole}.")
    [(name, load)] = found.items()
    return name, load()
