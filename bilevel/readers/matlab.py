"""MATLAB files up to v7. SciPy's reader trusts sizes and types, and crashes on wrong ones."""

import io
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from bilevel.readers import limits
from bilevel.readers.faults import Fault, decoding
from bilevel.readers.files import Source

HEADER = 128
COMPRESSED = 15
NUMERIC_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
SPARSE_CLASS, DENSE_CLASSES = 5, range(6, 16)
COMPLEX_FLAG = 0x800


def variables(source: Source) -> dict[str, Callable[[], Any]]:
    """The variables of a file, unread."""
    from scipy.io import matlab

    with decoding("MATLAB"):
        if matlab.matfile_version(source.rewound())[0] == 0:
            content = source.rewound().read()
            listing = matlab.whosmat(io.BytesIO(content))
            return {name: partial(_load, name, content) for name, _, _ in listing}
        parts = matlab.varmats_from_mat(source.rewound())
    return {name: partial(_variable, name, part.getvalue()) for name, part in parts if name}


def _load(name: str, content: bytes) -> Any:
    from scipy.io import loadmat

    # SciPy only warns where it says that "returned data may be corrupt".
    with decoding("MATLAB"), warnings.catch_warnings(action="error", category=UserWarning):
        return loadmat(io.BytesIO(content), variable_names=[name], spmatrix=False)[name]


def _variable(name: str, content: bytes) -> Any:
    """`content` is a file with this variable alone."""
    order = "<" if content[HEADER - 2 : HEADER] == b"IM" else ">"
    with decoding("MATLAB"):
        kind, stored = next(_elements(memoryview(content)[HEADER:], order))
        if kind == COMPRESSED:
            content = content[:HEADER] + _inflated(stored, order)
        _check(name, memoryview(content)[HEADER + 8 :], order)
    return _load(name, content)


def _inflated(packed: memoryview, order: str) -> bytes:
    _, size = struct.unpack(f"{order}II", zlib.decompressobj().decompress(packed, 8))
    limits.check_entries(size // 12)  # A sparse entry, the largest, takes twelve bytes.
    inflater = zlib.decompressobj()
    content = inflater.decompress(packed, size + 16)
    # Some writers leave out the end marker. The size then shows that nothing else is missing.
    if not inflater.eof and len(content) != size + 8:
        raise ValueError("a compressed variable does not have the size announced")
    return content


def _check(name: str, body: memoryview, order: str) -> None:
    elements = _elements(body, order)
    flags = struct.unpack_from(f"{order}I", next(elements)[1])[0]
    is_sparse = flags & 0xFF == SPARSE_CLASS
    if flags & COMPLEX_FLAG or not (is_sparse or flags & 0xFF in DENSE_CLASSES):
        cause = f"{name} is complex, or is text, a cell array, a struct or a table"
        raise Fault(f"{cause}. Save it as a real matrix.")
    sides = next(elements)[1]
    shape = struct.unpack(f"{order}{len(sides) // 4}i", sides)
    limits.check_shape(shape, 0 if is_sparse else None)
    next(elements)  # The name.
    for _ in range(3 if is_sparse else 1):
        if next(elements)[0] not in NUMERIC_TYPES:
            raise ValueError(f"{name} has entries of an unknown type")


def _elements(body: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while True:
        kind, size = struct.unpack_from(f"{order}II", body)
        start = 8
        if kind >> 16:  # Up to four bytes share the eight of their tag.
            kind, size, start = kind & 0xFFFF, kind >> 16, 4
        if start + size > len(body):
            raise ValueError("a variable is shorter than announced")
        yield kind, body[start : start + size]
        body = body[(start + size + 7) // 8 * 8 :]
