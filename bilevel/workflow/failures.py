"""The runs in which a method failed. Their jobs end well, so that all else still builds."""

import textwrap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from bilevel.running.result import FAILURES
from bilevel.running.runs import load_metadata
from bilevel.support.errors import InputError
from bilevel.workflow.plan import Job, Plan

MOST = 8  # Lines that are listed.


class Failure(NamedTuple):
    job: Job
    cause: str


def among(jobs: Iterable[Job]) -> Iterator[Failure]:
    for job in jobs:
        if job.rule.startswith("solve"):
            runs = (load_metadata(path) for path in job.outputs if Path(path).exists())
            with suppress(InputError):  # A damaged file is outdated, and will be made again.
                if run := next((run for run in runs if run["status"] in FAILURES), None):
                    yield Failure(job, f"{run['status']}: {run['reason']}")


def listed(failures: Iterable[Failure], plan: Plan) -> list[str]:
    """A line for each cause, with the methods and the problems that it struck, and one log."""
    struck: dict[tuple[str, str], dict[str, Job]] = {}
    for job, cause in sorted(failures, key=lambda failure: failure.job.name):
        struck.setdefault((job.params["contender"], cause), {})[job.params["problem"]] = job
    alike: dict[tuple[str, str], dict[str, Job]] = {}
    for (method, cause), jobs in sorted(struck.items(), key=lambda item: item[0]):
        alike.setdefault((", ".join(sorted(jobs)), cause), {})[method] = next(iter(jobs.values()))
    return shortened(
        f"{', '.join(jobs)} on {problems}: {cause} ({plan.log(next(iter(jobs.values())))})"
        for (problems, cause), jobs in alike.items()
    )


def shortened(lines: Iterable[str]) -> list[str]:
    whole = [textwrap.shorten(line, 600) for line in lines]
    more = [f"and {len(whole) - MOST} more"] if len(whole) > MOST else []
    return [f"  {line}" for line in (*whole[:MOST], *more)]
