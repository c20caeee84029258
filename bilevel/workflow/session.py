"""One call of Snakemake: what it is told to make again, and what happens around its jobs.

Until `start`, which a dry run never reaches, nothing here writes.
"""

import atexit
import json
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, NoReturn

from filelock import FileLock, Timeout
from snakemake.io import ancient

from bilevel.running.isolation import kill_all
from bilevel.support.errors import InputError
from bilevel.workflow import exhibits, failures
from bilevel.workflow.console import Console
from bilevel.workflow.execution import UNRECORDED, execute
from bilevel.workflow.internals import Internals
from bilevel.workflow.plan import Job, Plan
from bilevel.workflow.records import Records
from bilevel.workflow.worker import PARENT, expect


@contextmanager
def refusing_mistakes() -> Iterator[None]:
    """Around the planning, so that a slip in the settings ends it with no traceback."""
    try:
        yield
    except InputError as error:
        _refuse(str(error))


class Session:
    def __init__(self, plan: Plan, workflow: Any, retry: str) -> None:
        """`retry` is the command that has failed runs tried again."""
        self._plan, self._snakemake, self._retry = plan, Internals(workflow), retry
        self._records = Records(plan)
        self._lock = FileLock(plan.results / ".lock", blocking=False)
        self._requested: dict[Job, None] = {}  # An ordered set.
        self._console: Console | None = None
        if self._snakemake.schedules:
            self._console = Console(self._snakemake, plan, self._records)
            atexit.register(self._remind)
            if parent := os.environ.pop(PARENT, None):
                threading.Thread(target=_end_with, args=[int(parent)], daemon=True).start()

    def inputs(self, rule: str) -> Callable[[Mapping[str, str]], list[str]]:
        """The input function of a rule. Snakemake calls it for each job that the targets need."""
        return lambda wildcards: self._inputs(self._job(rule, wildcards))

    def param(self, rule: str, name: str) -> Callable[[Mapping[str, str]], Any]:
        """The function that gives one of a rule's params."""
        return lambda wildcards: self._job(rule, wildcards).params[name]

    def start(self) -> None:
        results = self._plan.results
        atexit.unregister(self._remind)
        if self._snakemake.touching:
            _refuse("--touch cannot make a result current, since its record decides and no date")
        try:
            self._lock.acquire()  # The system lets go of it when this process ends, however.
        except Timeout:
            _refuse(f"another workflow is running in {results}. Wait for it to end, or stop it.")
        shutil.rmtree(results / ".tickets", ignore_errors=True)  # The records of release e74b222.
        self._set_aside()
        self._backdate()
        makers = map(self._plan.maker, self._snakemake.outputs_to_make())
        jobs = list(dict.fromkeys(filter(None, makers)))
        expect(job.rule for job in jobs)
        if self._snakemake.local:
            self._snakemake.lift_rate_limit()
            signal.signal(signal.SIGTERM, _interrupt)
        signal.signal(signal.SIGINT, _interrupt)
        if self._console:
            self._console.open(jobs)

    def run(self, rule: str, wildcards: Mapping[str, str]) -> None:
        job = self._job(rule, wildcards)
        try:
            execute(job, self._plan)
        except Exception as error:
            if self._console:
                self._console.errors.append(f"{job.name}: {error} ({self._plan.log(job)})")
            raise

    def forget_failures(self) -> None:
        for job, _ in list(failures.among(self._plan.jobs)):
            tunings = [each for each in job.inputs if each.rule.startswith("trials")]
            for path in (path for each in (job, *tunings) for path in each.outputs):
                Path(path).unlink(missing_ok=True)
            for each in job.inputs:  # The fault may be the problem's, which is stored too.
                if each.rule == "generate" and _is_faulty(each.path):
                    Path(each.path).unlink()

    def finish(self, complete: bool, logs: Sequence[str]) -> None:
        assert self._console
        self._console.close()
        records = Records(self._plan)
        made = [job for job in self._requested if not records.disagreement(job)]
        # Snakemake also ends well after --until.
        complete &= all(job.rule in UNRECORDED for job in self._requested.keys() - made)
        lines = self._failed_runs(made)
        if errors := self._console.errors:
            lines += [f"{len(errors)} job(s) failed:", *failures.shortened(sorted(errors))]
        if not complete:
            lines.append("The workflow is incomplete.")
        elif not lines:
            lines.append("No run failed.")
        lines += self._whereabouts(made)
        lines += [f"The full log is {os.path.relpath(log)}" for log in logs]
        print(*lines, sep="\n", file=sys.stderr)

    def _job(self, rule: str, wildcards: Mapping[str, str]) -> Job:
        return self._plan.find(rule, dict(wildcards.items()))

    def _inputs(self, job: Job) -> list[str]:
        self._requested[job] = None
        paths = [each.path for each in job.inputs]
        if not self._snakemake.schedules:
            return paths
        if self._records.outdated(job):
            self._snakemake.force(job.path)
            return paths
        # A copy may have any dates, so they count only to pass on what the user forces.
        return paths if self._snakemake.forcing else list(map(ancient, paths))

    def _remind(self) -> None:
        """Snakemake calls no handler when there is nothing to do."""
        current = [job for job in self._requested if not self._records.outdated(job)]
        lines = self._failed_runs(current)
        if current and len(current) == len(self._requested):
            lines += self._whereabouts(current)
        if lines:
            print(*lines, sep="\n", file=sys.stderr)

    def _failed_runs(self, jobs: list[Job]) -> list[str]:
        if not (found := list(failures.among(jobs))):
            return []
        advice = f"They run again once their code changes, or after `{self._retry}`."
        return [f"{len(found)} run(s) failed:", *failures.listed(found, self._plan), advice]

    def _whereabouts(self, jobs: list[Job]) -> list[str]:
        kinds = {"page": "The report is", "section": "The section for your paper is"}
        lines = [f"{kinds[job.rule]} {job.path}" for job in jobs if job.rule in kinds]
        return sorted(lines) or [f"The results are in {self._plan.results}"]

    def _backdate(self) -> None:
        """Snakemake refuses an output that is older than an input, and a copy may have any date."""
        now = time.time()
        for path in {each.path for job in self._requested for each in job.inputs}:
            with suppress(OSError):
                if Path(path).stat().st_mtime > now:
                    os.utime(path)

    def _set_aside(self) -> None:
        """Take away each figure and table that is outdated, or that the plan no longer has.

        Otherwise it would stay if its job failed, or was not asked for.
        """
        results = self._plan.results

        @cache
        def undermined(job: Job) -> bool:
            replaced = job in self._requested and bool(self._records.outdated(job))
            return replaced or any(map(undermined, job.inputs))

        shown = [job for job in self._plan.jobs if job.rule in exhibits.RULES]
        stale = [Path(path) for job in shown if undermined(job) for path in job.outputs]
        recorded = {path for rule in exhibits.RULES for path in _records_of(results, rule)}
        for record in recorded - set(map(self._records.path, shown)):
            with suppress(KeyError, OSError, TypeError, ValueError):
                stale += [results / name for name in json.loads(record.read_bytes())["outputs"]]
                record.unlink()
        for file in (moved := [file for file in stale if file.exists()]):
            target = results / "outdated" / file.relative_to(results)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.replace(target)
        if moved:
            print(f"Moved {len(moved)} outdated file(s) to {results / 'outdated'}", file=sys.stderr)


def _records_of(results: Path, rule: str) -> Iterator[Path]:
    return (results / "records" / rule).rglob("*.json")


def _is_faulty(instance: str) -> bool:
    from bilevel.catalog.dataset import load_instance

    return Path(instance).exists() and bool(load_instance(instance)[1].fault)


def _interrupt(number: int, frame: object) -> NoReturn:
    """Snakemake would wait for the running jobs, which no signal to its own group reaches."""
    kill_all()
    raise KeyboardInterrupt


def _end_with(parent: int) -> None:
    """Nothing tells a process that its parent was killed, but it then has another."""
    while os.getppid() == parent:
        time.sleep(0.1)
    os.kill(os.getpid(), signal.SIGINT)


def _refuse(message: str) -> NoReturn:
    """End the workflow with a message, and no traceback."""
    print(f"error: {message}", file=sys.stderr)
    raise SystemExit(2)
