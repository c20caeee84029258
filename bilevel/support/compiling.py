"""Compile a loop with Numba. Importing this module loads Numba, which takes half a second."""

from collections.abc import Callable
from typing import Any

from numba import njit


def compiled(function: Callable[..., Any]) -> Any:
    """Sums may be reordered, and so vectorised. NaN and inf keep their meaning."""
    return _compiled(function, {"reassoc", "contract"})


def in_order(function: Callable[..., Any]) -> Any:
    """For sums over scattered entries, whose vector form is very slow on some processors."""
    return _compiled(function, {"contract"})


def _compiled(function: Callable[..., Any], fastmath: set[str]) -> Any:
    try:
        return njit(cache=True, fastmath=fastmath)(function)
    except RuntimeError:  # No folder for the cache can be written, as in a shared install.
        return njit(fastmath=fastmath)(function)
