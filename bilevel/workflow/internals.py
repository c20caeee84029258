"""Every use of Snakemake's internals. `tests/workflow/test_internals.py` tries each of them.

The project's dependencies cap Snakemake at its next major version for the sake of this file.
"""

import logging
from collections.abc import Callable
from typing import Any

from snakemake.logging import logger

Filter = Callable[[logging.LogRecord], bool]


class Internals:
    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow

    @property
    def schedules(self) -> bool:
        """False on a cluster's node, which is told what to run."""
        return bool(self._workflow.is_main_process)

    @property
    def local(self) -> bool:
        return bool(self._workflow.local_exec)

    @property
    def dry(self) -> bool:
        return bool(self._workflow.dryrun)

    @property
    def touching(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def verbose(self) -> bool:
        return bool(self._workflow.output_settings.verbose)

    @property
    def forcing(self) -> bool:
        """Whether the user has asked for some job to run, current or not."""
        settings = self._workflow.dag_settings
        return bool(settings.forcerun or settings.forcetargets or settings.forceall)

    def force(self, path: str) -> None:
        """Have the job of this output run. Snakemake has no trigger that a workflow can define."""
        self._workflow.dag.forcefiles.add(path)

    def outputs_to_make(self) -> list[str]:
        return [str(path) for job in self._workflow.dag.needrun_jobs() for path in job.output]

    def lift_rate_limit(self) -> None:
        """The limit on submissions has no switch, and leaves a timer ticking for each job ever run.

        With hundreds of them the scheduler takes half a core. Only a cluster needs the limit.
        """
        self._workflow.scheduler.job_rate_limiter = None

    def watch_log(self, watch: Filter, show: Filter) -> None:
        """`watch` sees each message first, and may edit it. `show` says if the console gets it."""
        logger.addFilter(watch)
        for handler in logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(show)


def event(record: logging.LogRecord) -> str:
    """Such as job_info, job_finished or job_error. It is empty for a plain message."""
    return str(getattr(getattr(record, "event", None), "value", ""))


def job_number(record: logging.LogRecord) -> int | None:
    return getattr(record, "jobid", getattr(record, "job_id", None))


def rule_and_wildcards(record: logging.LogRecord) -> tuple[str, dict[str, str]]:
    """Of a job_info."""
    return vars(record)["rule_name"], dict(vars(record)["wildcards"])


def give_reason(record: logging.LogRecord, reason: str) -> None:
    """To a job_info, in place of Snakemake's own."""
    vars(record)["reason"] = reason
