"""Matrix Market files. SciPy reads "1,5" and "1D3" as 1, so it gets checked lines only."""

import io
import math
import re
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.readers import limits
from bilevel.readers.faults import Fault, decoding, shown
from bilevel.readers.text import Line

BANNER = re.compile(
    r"%%?matrixmarket matrix (coordinate|array) (real|double|(?:unsigned-)?integer|pattern) "
    r"(general|symmetric|hermitian|skew-symmetric)"
)
WHOLE = re.compile(r"[0-9]{1,18}")
VALUE = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")


def read(lines: Iterator[Line]) -> Any:
    from scipy.io import mmread

    number, text = next(lines)
    banner = BANNER.fullmatch(" ".join(text.lower().split()))
    if banner is None or banner.group(1, 2) == ("array", "pattern"):
        cause = f"{shown(text, 70)} does not announce a real matrix"
        raise Fault(f"{cause}. Write: %%MatrixMarket matrix coordinate real general", number)
    storage, field, symmetry = banner.groups()
    body = ((n, text.split()) for n, text in lines if not text.lstrip().startswith("%"))
    size_line, size = next(body, (number, []))
    shape, count = _size(size, storage, symmetry, size_line)

    clean, numbers = io.BytesIO(), array("q")
    field = field if field == "pattern" else "real"
    clean.write(f"%%MatrixMarket matrix {storage} {field} {symmetry}\n{' '.join(size)}\n".encode())
    for number, parts in body:
        _check_entry(parts, shape if storage == "coordinate" else (), field == "real", number)
        if symmetry == "skew-symmetric" and len(parts) > 1 and int(parts[0]) == int(parts[1]):
            raise Fault("a skew-symmetric matrix has no diagonal. Delete this entry.", number)
        numbers.append(number)
        if len(numbers) > count:
            raise Fault(
                f"there are more than the {count} entries announced. Check the size.", number
            )
        clean.write(" ".join(part.lstrip("+") for part in parts).encode() + b"\n")
    if len(numbers) < count:
        cause = f"{count} entries are announced, but only {len(numbers)} follow"
        raise Fault(f"{cause}. The file may be cut short: save or download it again.", size_line)
    clean.seek(0)
    with decoding("Matrix Market"):
        matrix = mmread(clean, spmatrix=False)
    if sparse.issparse(matrix):
        _refuse_repeats(matrix, symmetry != "general", numbers)
    return matrix


def _size(size: list[str], storage: str, symmetry: str, line: int) -> tuple[tuple[int, int], int]:
    wanted = ["rows", "columns", "entries"][: 3 if storage == "coordinate" else 2]
    if len(size) != len(wanted) or not all(map(WHOLE.fullmatch, size)):
        raise Fault(f"the size is missing or malformed. Write: {' '.join(wanted)}", line)
    rows, columns, *stored = map(int, size)
    limits.check_shape((rows, columns), stored[0] if stored else None, line)
    if rows * columns == 0:
        raise Fault("the matrix is empty. Check the size.", line)
    if symmetry != "general" and rows != columns:
        raise Fault(f"a {symmetry} matrix must be square. Check the size.", line)
    triangle = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    dense = rows * columns if symmetry == "general" else triangle
    return (rows, columns), stored[0] if stored else dense


def _check_entry(parts: list[str], sides: tuple[int, ...], has_value: bool, line: int) -> None:
    if len(parts) != len(sides) + has_value:
        wanted = "row column " * bool(sides) + "value" * has_value
        raise Fault(f"{shown(' '.join(parts))} is not an entry. Write: {wanted.strip()}", line)
    for index, side in zip(parts, sides, strict=False):
        if not (WHOLE.fullmatch(index) and 1 <= int(index) <= side):
            raise Fault(f"the index {shown(index)} is not from 1 to {side}. Correct it.", line)
    if has_value and not (VALUE.fullmatch(parts[-1]) and math.isfinite(float(parts[-1]))):
        cause = f"{shown(parts[-1])} is not a finite number"
        raise Fault(f"{cause}. Write one, with a decimal point.", line)


def _refuse_repeats(matrix: Any, mirrored: bool, lines: "array[int]") -> None:
    """SciPy adds them up, which doubles a symmetric matrix that lists both triangles."""
    # The entries of the file come first and in order, then their mirror images.
    rows, columns = (index[: len(lines)].astype(np.int64) for index in matrix.coords)
    if mirrored:
        rows, columns = np.maximum(rows, columns), np.minimum(rows, columns)
    places = rows * matrix.shape[1] + columns
    order = np.argsort(places, kind="stable")
    repeats = order[1:][np.diff(places[order]) == 0]
    if len(repeats):
        cure = "List one triangle only." if mirrored else "Give each entry once."
        raise Fault(f"this entry was given before. {cure}", lines[repeats.min()])
