"""What the measurements of `make bench` share."""

import subprocess
import sys
from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple

import numpy as np

ROUNDS = 7


class Row(NamedTuple):
    work: str
    measured: str
    target: str = ""
    met: bool | None = None


def fastest(*contestants: Callable[[], object], rounds: int = ROUNDS) -> list[float]:
    """The least time of each. They take turns, so that a noisy spell hits all alike."""
    times = np.empty((rounds, len(contestants)))
    for turn, index in np.ndindex(times.shape):
        start = perf_counter()
        contestants[index]()
        times[turn, index] = perf_counter() - start
    return [float(least) for least in times.min(axis=0)]


def in_new_process(work: str) -> tuple[str, float]:
    """What some Python prints on one thread, and its peak in MB. A peak cannot be reset."""
    # Linux hands a parent's peak down to its child, so a small process stands in between.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    child = f"import bilevel, threadpoolctl; threadpoolctl.threadpool_limits(1); {work}"
    command = [sys.executable, "-c", measure, sys.executable, "-c", child]
    *lines, peak = subprocess.check_output(command, text=True).splitlines()
    return "\n".join(lines), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e6
