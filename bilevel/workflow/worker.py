"""Do a job in a process of its own, without paying for Python's start each time."""

import math
import multiprocessing
import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cache, partial
from importlib import import_module
from multiprocessing import util
from pathlib import Path
from typing import Any

from bilevel.running.isolation import isolated, start_method
from bilevel.support import journal, numba_cache

# The module that has the function of each rule. `solve_league` and the like call that of `solve`.
MODULES = {
    **dict.fromkeys(["generate", "certify", "adopt", "bounds"], "bilevel.workflow.jobs.preparing"),
    **dict.fromkeys(["trials", "tune"], "bilevel.workflow.jobs.trials"),
    "solve": "bilevel.workflow.jobs.solving",
    "describe": "bilevel.workflow.jobs.describing",
    "score": "bilevel.league.scoring",
    "outsiders": "bilevel.league.outsiders",
    **dict.fromkeys(["figure", "table", "page", "publish"], "paper_figures.making"),
    **dict.fromkeys(["traces", "section", "rank"], "paper_figures.making"),
}
# What most jobs import. `bilevel` comes first, so that the journal sees every later import.
PRELOADED = ["bilevel", __name__, MODULES["solve"], "pyarrow.parquet"]
# Slow imports, which the server makes if at least so many jobs of these rules are to run.
WORTH_PRELOADING = {
    "paper_figures.making": (2, {"figure", "table", "page", "score", "traces", "section"}),
    "bilevel.plots_tables.drawing": (2, {"figure"}),
    "scipy.fftpack.convolve": (20, {"generate", "certify", "solve", "trials"}),
    "bilevel.model.functions.sweeps": (200, {"generate", "certify", "solve", "trials"}),
}
LAST = "bilevel.workflow.preloading"
PARENT = "BILEVEL_PARENT"  # Has the process of the `bilevel` command, with which Snakemake ends.
THREAD_LIMITS = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"]
LONGEST_FOLDER = 64  # Bytes. The path of a socket may have 103, of which Python adds 32.


def perform(rule: str, params: Mapping[str, Any], patience: float) -> None:
    """In this process."""
    function = _function(rule)
    getattr(import_module(MODULES[function]), function)(params, patience)


def expect(rules: Iterable[str]) -> None:
    """Be ready for a job of each of these rules, before the first of them starts."""
    if _start_method() == "forkserver":
        counts = Counter(map(_function, rules))
        wanted = (
            module
            for module, (least, users) in WORTH_PRELOADING.items()
            if sum(counts[rule] for rule in users) >= least
        )
        multiprocessing.set_forkserver_preload([*_preloaded(), *wanted, LAST])


def perform_apart(
    rule: str, params: Mapping[str, Any], patience: float, log: Path
) -> tuple[dict[str, str | None], set[str]]:
    """In another, whose output goes to the log. Raises `Crashed` if the job fails.

    Returns the files that it read, with their digests, and the top-level modules that it imported.
    """
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="bilevel-", ignore_cleanup_errors=True) as scratch:
        work = partial(_logged, rule, params, patience, log, Path(scratch))
        isolated(work, math.inf, method=_start_method())
        return journal.read(Path(scratch, "journal"))


def _logged(
    rule: str,
    params: Mapping[str, Any],
    patience: float,
    log: Path,
    scratch: Path,
    heartbeat: object,
) -> None:
    with log.open("wb") as file:
        for stream in 1, 2:
            os.dup2(file.fileno(), stream)
    journal.begin(scratch / "journal")
    with numba_cache.cached_in(scratch):
        perform(rule, params, patience)


def _function(rule: str) -> str:
    return rule.partition("_")[0]


@cache
def _start_method() -> str:
    """Snakemake runs threads, and so cannot fork safely. A server that runs none forks for it."""
    os.environ |= dict.fromkeys([*THREAD_LIMITS, "VECLIB_MAXIMUM_THREADS"], "1")
    os.environ[journal.VARIABLE] = "on"
    if start_method() not in ("fork", "forkserver"):
        return start_method()
    if not _has_room_for_a_socket():
        return "spawn"
    # The server must import the very code that has made the plan.
    os.environ |= {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"}
    multiprocessing.set_forkserver_preload([*_preloaded(), LAST])
    return "forkserver"


def _has_room_for_a_socket() -> bool:
    """The server binds one in multiprocessing's own temporary folder, which is made here.

    If TMPDIR is too long for that, as on many clusters, that one folder goes elsewhere.
    """
    usual = tempfile.gettempdir()
    for folder in usual, "/tmp", "/var/tmp":
        if len(os.fsencode(folder)) <= LONGEST_FOLDER and os.access(folder, os.W_OK):
            tempfile.tempdir = folder
            try:
                made = Path(util.get_temp_dir())  # Or the one that was made earlier.
            finally:
                tempfile.tempdir = usual
            return len(os.fsencode(made.parent)) <= LONGEST_FOLDER
    return False


def _preloaded() -> list[str]:
    """Each job also imports the script that started it, unless that was `python -m snakemake`."""
    by_script = "snakemake" in sys.modules and not sys.modules["__main__"].__spec__
    return [*PRELOADED, "snakemake.cli"] if by_script else PRELOADED
