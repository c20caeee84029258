"""Keep stale machine code out of users' functions.

Numba checks only the file of a cached function, and not the files of those that it calls. So users'
code gets an empty cache. Our own loops keep the lasting one, since `compiling` guards them.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

VARIABLE, LASTING = "NUMBA_CACHE_DIR", "BILEVEL_NUMBA_CACHE_DIR"


@contextmanager
def cached_in(folder: str | Path) -> Iterator[None]:
    """For what is declared meanwhile, here or in a child. With "" it is beside the source."""
    before, outermost = os.environ.get(VARIABLE, ""), LASTING not in os.environ
    os.environ.setdefault(LASTING, before)
    _use(str(folder))
    try:
        yield
    finally:
        _use(before)
        if outermost:
            del os.environ[LASTING]


def lasting() -> str:
    return os.environ.get(LASTING, os.environ.get(VARIABLE, ""))


def _use(folder: str) -> None:
    os.environ[VARIABLE] = folder
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()
