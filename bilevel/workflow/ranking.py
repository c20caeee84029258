"""The jobs of `bilevel rank`: one method plays a published league alone.

They are the league's own jobs, with its records, so a killed run goes on where it stopped. Each
problem is one chain of jobs, which needs no scheduler.
"""

import multiprocessing
from dataclasses import dataclass, replace
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

from bilevel.catalog.entries import Entry, catalog
from bilevel.engine.certification import Sharpness
from bilevel.league.published import Published
from bilevel.running.isolation import Crashed
from bilevel.support.errors import InputError
from bilevel.support.progress import Show
from bilevel.workflow import failures, ingredients
from bilevel.workflow.league import League
from bilevel.workflow.plan import Contender, Job, Plan
from bilevel.workflow.records import Records
from bilevel.workflow.worker import expect, perform_apart


@dataclass(frozen=True)
class Played:
    data: dict[str, Any]  # As for the exhibits of a league.
    differing: list[str]  # The problems that are not the published ones.
    failures: list[str]


class Adopting(Plan):
    """A plan that takes the published references where it can."""

    def __init__(self, results: Path, published: Published) -> None:
        super().__init__(results)
        self._published = published

    def reference(
        self, name: str, entry: Entry, instance: str, key: str, sharpness: Sharpness | None
    ) -> str:
        file = self._published.reference(name, entry["seed"])
        code = ingredients.of_modules("bilevel.league.matching")
        return self.add(
            "adopt",
            key,
            "references/{}.json",
            [instance],
            code | ingredients.of_files({file.name: file}),
            problem=name,
            instance=instance,
            published=str(file),
            fingerprint=self._published.fingerprint(name, entry["seed"]),
            sharpness=sharpness,
        )


class Solo:
    def __init__(
        self, entry: Contender, published: Published, results: Path, patience: float
    ) -> None:
        settings = published.about["settings"] | {"outsiders": 0}
        self._plan, self._patience = Adopting(results, published), patience
        self._records = Records(self._plan)
        league = League(self._plan, catalog(), published.folder.name, settings)
        parameters = {**entry.parameters, **settings["parameters"].get(entry.name, {})}
        self._data = league.data([replace(entry, parameters=parameters)])

    def play(self, cores: int, show: Show) -> Played:
        results, jobs = self._plan.results, list(self._plan.jobs.values())
        expect(job.rule for job in jobs if not self._records.current(job))
        self._make_all([job for job in jobs if job.rule == "play"], cores, show)
        self._make(next(job for job in jobs if job.rule == "score"))
        differing = {
            job.orders["problem"]
            for job in jobs
            if job.rule == "adopt"
            and ingredients.digest(job.path) != ingredients.digest(job.orders["published"])
        }
        lines = [line for _, _, line in failures.among(jobs, results)]
        return Played(self._data, sorted(differing), lines)

    def _make_all(self, jobs: list[Job], cores: int, show: Show) -> None:
        try:
            with ThreadPool(cores) as pool:
                # The text problems come last and are slow, so no core should be left with them.
                for done, _ in enumerate(pool.imap_unordered(self._make, jobs[::-1]), 1):
                    show(done / len(jobs))
        finally:
            for child in multiprocessing.active_children():
                child.kill()

    def _make(self, job: Job) -> None:
        for each in job.inputs:
            self._make(each)
        if self._records.agrees(job):
            return
        log = self._plan.results / "logs" / job.rule / f"{job.name}.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        try:
            perform_apart(job.rule, job.orders, self._patience, str(log))
        except Crashed as error:
            raise InputError(f"could not {job.rule} {job.name}: {error} ({log})") from None
        if edited := job.ingredients.changed():
            raise InputError(f"{edited[0]} changed while it ran. Run the command again.")
        self._records.write(job, map(str, job.files()))
