"""`make bench-compare`: `asv continuous` between two commits, with a clear verdict.

asv exits with 1 both for a regression and for a failed build. Here the status is 0 if nothing
got worse, 1 for a regression, and 2 if a commit did not build or its benchmarks did not run.
"""

import json
import math
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

RESULTS = Path(".asv", "results")
FACTOR = "1.25"  # A change within this factor is taken for noise.


def main(base: str, head: str, *flags: str) -> int:
    commits = [_commit(name) for name in (base, head)]
    if None in commits:
        return _verdict(2, f"NOT COMPARED: {(base, head)[commits.index(None)]} is not a commit")
    started = time.time()
    _asv("machine", "--yes")
    options = "--factor", FACTOR, "--split", "--show-stderr", "--interleave-rounds"
    status = _asv("continuous", *options, *flags, *map(str, commits))
    for name, commit in zip((base, head), commits, strict=True):
        if not _was_measured(str(commit), started):
            return _verdict(2, f"BUILD FAILED: no benchmark of {name} gave a result")
    if status:
        return _verdict(1, f"REGRESSION: a benchmark of {head} fails, or is worse than on {base}")
    return _verdict(0, f"No regression from {base} to {head}.")


def _asv(*arguments: str) -> int:
    command = [sys.executable, "-m", "asv", *arguments]
    return subprocess.run(command, stdin=subprocess.DEVNULL).returncode


def _commit(name: str) -> str | None:
    command = ["git", "rev-parse", "--verify", "--quiet", f"{name}^{{commit}}"]
    return subprocess.run(command, capture_output=True, text=True).stdout.strip() or None


def _was_measured(commit: str, since: float) -> bool:
    """Whether this invocation stored a number for the commit. Older results do not count."""
    for file in RESULTS.glob(f"*/{commit[:8]}-*.json"):
        stored = json.loads(file.read_text(encoding="utf-8"))
        for row in stored["results"].values():
            result = dict(zip(stored["result_columns"], row, strict=False))
            if (result.get("started_at") or 0) >= 1000 * since and _has_number(result["result"]):
                return True
    return False


def _has_number(values: Any) -> bool:
    return any(value is not None and not math.isnan(value) for value in values or [])


def _verdict(status: int, message: str) -> int:
    print(f"\n{message}")
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
