"""The thread pools of BLAS and its kin."""

import sys
from functools import lru_cache

from threadpoolctl import ThreadpoolController


def pools() -> ThreadpoolController:
    """Finding them takes as long as a short run, so it is done anew only after an import."""
    return _pools(len(sys.modules))


@lru_cache(maxsize=1)
def _pools(modules: int) -> ThreadpoolController:
    return ThreadpoolController()
