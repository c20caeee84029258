"""What a run records of where it ran."""

import os
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bilevel.support.threads import pools

PACKAGES = ("bilevel", "numpy", "scipy", "numba", "scikit-learn", "pyarrow")


def describe() -> dict[str, Any]:
    """No host name and no path: results get published."""
    blas = pools().select(user_api="blas").info()
    return {
        "versions": {"python": platform.python_version(), **_versions()},
        "machine": {
            "system": f"{platform.system()} {platform.machine()}",
            "processor": _processor(),
            "cores": os.cpu_count(),
            "blas": sorted({f"{pool['internal_api']} {pool['version']}" for pool in blas}),
        },
        # Apple's Accelerate reports no pool, and obeys only the variable.
        "threads": max(
            (pool["num_threads"] for pool in blas),
            default=int(os.environ.get("VECLIB_MAXIMUM_THREADS", 0)) or None,
        ),
    }


@cache
def _versions() -> dict[str, str]:
    return {name: version(name) for name in PACKAGES}


@cache
def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, None) or platform.processor()
