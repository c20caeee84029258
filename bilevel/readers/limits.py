"""How much a file may ask for. Readers check before they allocate."""

import math
from collections.abc import Sequence

from bilevel.readers.faults import Fault

MAX_SIDE = 50_000_000  # Rows or columns. Every method keeps several vectors of that length.
MAX_ENTRIES = 250_000_000  # Stored numbers: 2 GB as floats.
MAX_BYTES = 4 * 2**30
MAX_LINE = 2**25  # Characters.
# Real data sets shrink far less than this. Small files may expand as they like.
MAX_EXPANSION = 200
FREE_EXPANSION = 2**25


def check_shape(shape: Sequence[int], stored: int | None = None, line: int | None = None) -> None:
    """`stored` counts the entries of a sparse matrix. A dense one stores them all."""
    if not all(0 <= side <= MAX_SIDE for side in shape):
        size = " x ".join(f"{side:,}" for side in shape)
        cause = f"the size {size} is outside the limit of {MAX_SIDE:,} rows or columns"
        raise Fault(f"{cause}. Correct it, or use a part of the data.", line)
    check_entries(math.prod(shape) if stored is None else stored, line)


def check_entries(count: int, line: int | None = None) -> None:
    if count > MAX_ENTRIES:
        cause = f"{count:,} entries are too many: the limit is {MAX_ENTRIES:,}"
        raise Fault(f"{cause}. Use a sparse format or a part of the data.", line)


def check_bytes(count: int) -> None:
    if count > MAX_BYTES:
        raise Fault(f"the data is larger than the limit of {MAX_BYTES:,} bytes. Use a part of it.")


def check_expansion(packed: int, unpacked: int) -> None:
    check_bytes(unpacked)
    if unpacked > max(FREE_EXPANSION, MAX_EXPANSION * packed):
        cause = f"it expands past the limit of {MAX_EXPANSION} times its size"
        raise Fault(f"{cause}. If you trust it, decompress it first.")
