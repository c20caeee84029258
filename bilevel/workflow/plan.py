"""The jobs that a workflow has. Each is planned once, however many studies want it."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bilevel.catalog.entries import Entry, files
from bilevel.engine.certification import Sharpness
from bilevel.running.registry import sources
from bilevel.support.digests import digest, portable
from bilevel.support.errors import InputError
from bilevel.support.paths import slug


@dataclass(frozen=True)
class Instance:
    """A problem with one seed, by the files of its data and of its reference."""

    name: str
    key: str  # For file names.
    entry: Entry
    path: str
    reference: str


@dataclass(frozen=True, eq=False)
class Job:
    rule: str
    wildcards: Mapping[str, str]
    outputs: list[str]
    inputs: list["Job"]
    params: dict[str, Any]
    files: Mapping[str, str | None]  # Data that it is known to read, with digests as planned.

    @property
    def path(self) -> str:
        """Of the output by which other jobs know it."""
        return self.outputs[0]

    @property
    def name(self) -> str:
        return "/".join([self.rule, *self.wildcards.values()])


class Plan:
    def __init__(self, results: Path, patience: float) -> None:
        self.results, self.patience = results, patience
        self.sources = sources()
        self.jobs: list[Job] = []
        self._named: dict[tuple[str, frozenset[tuple[str, str]]], Job] = {}
        self._makers: dict[str, Job] = {}  # By the path of an output.
        self._equal: dict[str, Job] = {}  # By what is done.
        self._references: dict[str, str] = {}  # The first of each instance.

    def find(self, rule: str, wildcards: Mapping[str, str]) -> Job:
        if (key := (rule, frozenset(wildcards.items()))) not in self._named:
            raise InputError(f"nothing asks for the {rule} job {'/'.join(wildcards.values())!r}")
        return self._named[key]

    def maker(self, path: str) -> Job | None:
        return self._makers.get(path)

    def log(self, job: Job) -> Path:
        return self.results / "logs" / f"{job.name}.log"

    def add(
        self,
        rule: str,
        wildcards: Mapping[str, str],
        outputs: Sequence[str],
        inputs: Iterable[str] = (),
        data: Iterable[str | Path] = (),
        /,
        **params: Any,
    ) -> Job:
        """Plan a job, unless one that does the same is planned.

        `outputs` are patterns under the results, as in the rule. No job makes the files of `data`.
        """
        makers = list(dict.fromkeys(self._makers[path] for path in inputs))
        identity = json.dumps([rule, [each.path for each in makers], params], sort_keys=True)
        if identity not in self._equal:
            paths = [str(self.results / each.format_map(wildcards)) for each in outputs]
            digests = {portable(path): digest(path) for path in data}
            params = {"output": paths[0], "outputs": paths, **params}
            job = Job(rule, wildcards, paths, makers, params, digests)
            if self._named.setdefault((rule, frozenset(wildcards.items())), job) is not job:
                raise InputError(f"two different jobs are both named {job.name!r}; rename one")
            self.jobs.append(job)
            self._equal[identity] = job
            self._makers |= dict.fromkeys(paths, job)
        return self._equal[identity]

    def instance(
        self, name: str, entry: Entry, suffix: str, sharpness: Sharpness | None, tolerant: bool
    ) -> Instance:
        """Generate a problem and certify it. If `tolerant`, a fault is stored and stops no job."""
        key = slug(name) + suffix
        params = {"problem": name, "entry": entry, "tolerant": tolerant}
        job = self.add("generate", {"problem": key}, [PROBLEM], [], files(entry), **params)
        if sharpness or job.path not in self._references:  # Without a wish, any reference will do.
            reference = self.reference(job, key, sharpness)
            self._references.setdefault(job.path, reference)
        else:
            reference = self._references[job.path]
        return Instance(name, key, entry, job.path, reference)

    def reference(self, generate: Job, key: str, sharpness: Sharpness | None) -> str:
        instance, tolerant = generate.path, generate.params["tolerant"]
        params = {"instance": instance, "sharpness": sharpness, "tolerant": tolerant}
        return self.add("certify", {"problem": key}, [REFERENCE], [instance], **params).path

    def descriptions(self, methods: Iterable[str]) -> str:
        """What each of these methods says of itself."""
        places = {name: self.sources[name].place for name in methods}
        return self.add("describe", {}, ["methods.json"], sources=places).path


PROBLEM, REFERENCE = "problems/{problem}.npz", "references/{problem}.json"
