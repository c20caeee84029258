""".npy and .npz files. Headers are checked before NumPy allocates, and nothing is unpickled."""

import math
from collections.abc import Callable
from functools import partial
from typing import IO, Any
from zipfile import ZipFile

from numpy.lib import format as npy
from scipy import sparse

from bilevel.readers import limits
from bilevel.readers.faults import Fault, decoding
from bilevel.readers.files import Source

SPARSE_PARTS = {"format", "shape", "data", "indices", "indptr", "row", "col", "coords", "offsets"}


def read_npy(source: Source) -> Any:
    size = source.size()
    with decoding(".npy"):
        return _array("the array", source.rewound(), size)


def variables(source: Source) -> dict[str, Callable[[], Any]]:
    """The arrays of an .npz, unread. The parts that `scipy.sparse.save_npz` writes count as A."""
    with decoding(".npz"):
        archive = ZipFile(source.rewound())
    names = [name.removesuffix(".npy") for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise Fault("this zip archive holds no arrays. Unzip it, or save a sheet as .xlsx or CSV.")
    found: dict[str, Callable[[], Any]] = {name: partial(_member, archive, name) for name in names}
    if {"format", "shape", "data"} <= found.keys() and "A" not in found:
        found = {n: load for n, load in found.items() if n not in {*SPARSE_PARTS, "_is_array"}}
        found["A"] = partial(_sparse, source, archive)
    return found


def _member(archive: ZipFile, name: str) -> Any:
    with decoding(".npz"), archive.open(f"{name}.npy") as stream:
        return _array(name, stream, archive.getinfo(f"{name}.npy").file_size)


def _sparse(source: Source, archive: ZipFile) -> Any:
    with decoding(".npz"):
        for member in archive.infolist():
            if (name := member.filename.removesuffix(".npy")) in {*SPARSE_PARTS, "_is_array"}:
                with archive.open(member) as stream:
                    _check_header(name, stream, member.file_size)
        limits.check_shape(_member(archive, "shape").tolist(), 0)
        return sparse.load_npz(source.rewound())


def _array(name: str, stream: IO[bytes], size: int) -> Any:
    limits.check_shape(_check_header(name, stream, size))
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def _check_header(name: str, stream: IO[bytes], size: int) -> tuple[int, ...]:
    short = npy.read_magic(stream) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if short else npy.read_array_header_2_0)(stream)
    if dtype.hasobject:
        raise Fault(
            f"{name} holds pickled Python objects, which are never loaded. Save numbers or "
            "strings, as with astype(float), and a sparse matrix with scipy.sparse.save_npz."
        )
    limits.check_entries(math.prod(shape))
    needed, present = math.prod(shape) * dtype.itemsize, size - stream.tell()
    limits.check_bytes(needed)
    if needed != present:  # More bytes than announced would be rows left unread.
        raise ValueError(f"shape {shape} takes {needed} bytes, but there are {present}")
    return shape
