"""Discrete derivatives."""

from math import comb
from typing import Any

from scipy import sparse

from bilevel.support.arrays import as_count
from bilevel.support.errors import InputError


def get_l(n: int, d: int) -> Any:
    """The sparse (n − d) × n matrix of differences of order d, without grid scaling."""
    n, d = as_count("n", n), as_count("d", d, minimum=0)
    if d >= n:
        raise InputError(f"d must be less than n = {n}, but is {d}")
    stencil = [float((-1) ** (d - k) * comb(d, k)) for k in range(d + 1)]
    return sparse.diags_array(stencil, offsets=range(d + 1), shape=(n - d, n), format="csr")
