"""`make bench-compare`: `asv continuous` between two commits, with a clear verdict.

asv's own status does not tell a failed build from a failed benchmark, nor the base's failure from
the head's. Here it is 0 if nothing got worse, 1 for a regression, and 2 if a commit did not build
or its benchmarks did not run.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from asv.commands import make_argparser
from asv.commands.compare import Compare, unroll_result
from asv.config import Config
from asv.results import Results

RESULTS = Path(".asv", "results")
FACTOR = "1.25"  # A change within this factor is taken for noise.
SOME_FAILED = 2  # The status of `asv continuous` after a failure on either commit.


class Row(NamedTuple):
    """One benchmark on one commit, as asv's table takes it."""

    name: str
    params: list[list[str]]
    values: list[float | None]  # None is a failure, and NaN a skip.
    stats: Any
    samples: Any
    version: str
    machine: str
    environment: str


def main(base: str, head: str, *flags: str) -> int:
    commits = [_commit(name) for name in (base, head)]
    if not all(commits):
        return _verdict(2, f"NOT COMPARED: {(base, head)[commits.index('')]} is not a commit")
    started = time.time()
    _asv("machine", "--yes")
    options = "--factor", FACTOR, "--split", "--show-stderr", "--interleave-rounds"
    command = "continuous", *options, *flags, *commits
    status = _asv(*command)
    before, after = (list(_rows(commit, started)) for commit in commits)
    for name, rows in (base, before), (head, after):
        if not rows:
            return _verdict(2, f"BUILD FAILED: no benchmark of {name} gave a result")
    worse = _compare(command, before, after) if status == SOME_FAILED else status
    for name in _failures(before):
        print(f"Not compared, as it fails on {base}: {name}")
    if worse:
        return _verdict(1, f"REGRESSION: a benchmark of {head} fails, or is worse than on {base}")
    return _verdict(0, f"No regression from {base} to {head}.")


def _asv(*arguments: str) -> int:
    command = [sys.executable, "-m", "asv", *arguments]
    return subprocess.run(command, stdin=subprocess.DEVNULL).returncode


def _commit(name: str) -> str:
    command = ["git", "rev-parse", "--verify", "--quiet", f"{name}^{{commit}}"]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def _rows(commit: str, since: float) -> Iterator[Row]:
    """The benchmarks that this invocation ran on the commit. Older results do not count."""
    for file in RESULTS.glob(f"*/{commit[:8]}-*.json"):
        stored = Results.load(str(file))
        for name in stored.get_all_result_keys():
            # A failed build marks every benchmark as failed, but gives none a duration.
            if stored.duration[name] is not None and stored.started_at[name] >= 1000 * since:
                params = stored.get_result_params(name)
                yield Row(
                    name,
                    params,
                    stored.get_result_value(name, params),
                    stored.get_result_stats(name, params),
                    stored.get_result_samples(name, params),
                    stored.benchmark_version[name],
                    stored.params["machine"],
                    stored.env_name,
                )


def _compare(command: tuple[str, ...], before: list[Row], after: list[Row]) -> bool:
    """Print the table that `asv continuous` leaves out after a failure. True if the head is worse.

    `asv compare` would not do: it mixes in older results, and its status is always 0.
    """
    parser, _ = make_argparser()
    given = parser.parse_args(command)
    keys = "factor", "split", "only_changed", "sort", "use_stats"
    options = {key: getattr(given, key) for key in keys}
    worse, _ = Compare.print_table(
        Config.load(), given.base, given.branch, resultset_1=before, resultset_2=after, **options
    )
    return bool(worse)


def _failures(rows: list[Row]) -> Iterator[str]:
    for row in rows:
        cases = unroll_result(row.name, row.params, row.values)
        yield from (name for name, value in cases if value is None)


def _verdict(status: int, message: str) -> int:
    print(f"\n{message}")
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
