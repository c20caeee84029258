"""Compile a loop with Numba. Importing this module loads Numba, which takes half a second."""

from collections.abc import Callable
from typing import Any

from numba import njit

FASTMATH = {"reassoc", "contract"}  # Sums may be reordered. NaN and inf keep their meaning.


def compiled(function: Callable[..., Any]) -> Any:
    try:
        return njit(cache=True, fastmath=FASTMATH)(function)
    except RuntimeError:  # No folder for the cache can be written, as in a shared install.
        return njit(fastmath=FASTMATH)(function)
