"""What a workflow prints: a bar while it runs, and in a dry run why each job is outdated.

Snakemake's own account of each job goes to its log file, and with `--verbose` to the console too.
"""

import logging
from collections.abc import Iterable
from contextlib import suppress

from bilevel.support.errors import InputError
from bilevel.support.progress import JobProgress
from bilevel.workflow import internals
from bilevel.workflow.plan import Job, Plan
from bilevel.workflow.records import Records

PREAMBLE = "workflow_started", "resources_info", "run_info"


class Console:
    def __init__(self, snakemake: internals.Internals, plan: Plan, records: Records) -> None:
        self._snakemake, self._plan, self._records = snakemake, plan, records
        self._jobs: dict[int | None, Job] = {}  # By Snakemake's number.
        self._bar: JobProgress | None = None
        self.errors: list[str] = []  # Of the jobs that failed here, for the summary.
        snakemake.watch_log(self._watch, self._show)

    def open(self, jobs: Iterable[Job]) -> None:
        if not self._snakemake.verbose:
            self._bar = progress_of(jobs)

    def close(self) -> None:
        if self._bar:
            self._bar.close()

    def _watch(self, record: logging.LogRecord) -> bool:
        event, number = internals.event(record), internals.job_number(record)
        if event == "job_info":
            with suppress(InputError):  # A rule such as `all` is no job of the plan.
                job = self._jobs[number] = self._plan.find(*internals.rule_and_wildcards(record))
                if reason := self._records.outdated(job):
                    internals.give_reason(record, reason)
                if self._bar:
                    self._bar.started(job)
        elif event in ("job_finished", "job_error") and self._bar and number in self._jobs:
            self._bar.ended(self._jobs[number])
        return True

    def _show(self, record: logging.LogRecord) -> bool:
        if self._snakemake.verbose:
            return True
        if self._snakemake.dry:  # Its closing list of reasons would call every job "forced".
            return not str(record.msg).startswith("Reasons:")
        if self._bar:
            return record.levelno >= logging.WARNING and not self.errors
        return internals.event(record) not in PREAMBLE


def progress_of(jobs: Iterable[Job]) -> JobProgress:
    """Jobs of one rule on one problem take about equally long."""
    return JobProgress(
        {job: (job.rule, job.wildcards.get("study"), job.params.get("problem")) for job in jobs}
    )
