"""The jobs that a config asks for. Each is planned once, however many experiments want it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bilevel.catalog.entries import Entry
from bilevel.running.registry import sources
from bilevel.support.errors import InputError
from bilevel.workflow import digests, tickets

# The job itself, and the helpers that baselines reach through `from bilevel import ...`.
SOLVER = "bilevel.workflow.solving", "bilevel.toolkit.composite", "bilevel.toolkit.needs"


@dataclass(frozen=True)
class Contender:
    """A method with its parameters, under the name that it has in tables."""

    name: str
    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""  # In place of the method's own.
    qualifier: str = ""  # After the label, as in "Algorithm 1 (tuned)".


@dataclass(frozen=True)
class Instance:
    name: str
    key: str
    entry: Entry
    path: str
    reference: str


@dataclass
class Job:
    orders: dict[str, Any]
    inputs: list[str]


class Plan:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.sources = sources()
        self.jobs: dict[tuple[str, str], Job] = {}
        self._names: dict[str, str] = {}

    def inputs(self, rule: str, name: str) -> list[str]:
        """For Snakemake: the job's ticket, then the files that it reads."""
        if (rule, name) not in self.jobs:
            raise InputError(f"the config asks for no {rule} job {name!r}")
        job = self.jobs[rule, name]
        ticket = self.results / ".tickets" / rule / f"{name}.json"
        return [tickets.issue(ticket, {"rule": rule, **job.orders}), *job.inputs]

    def outputs(self, rule: str) -> list[str]:
        return [job.orders["output"] for key, job in self.jobs.items() if key[0] == rule]

    def add(self, rule: str, name: str, output: str, inputs: list[str], **orders: Any) -> str:
        """Plan a job unless an equal one is planned, and return the path of its output.

        `output` is relative to the results, with {} for the name.
        """
        identity = json.dumps([rule, inputs, orders], sort_keys=True)
        if identity not in self._names:
            if (rule, name) in self.jobs:
                raise InputError(f"two different {rule} jobs are both named {name!r}; rename one")
            self._names[identity] = name
            path = str(self.results / output.format(name))
            self.jobs[rule, name] = Job({"output": path, **orders}, inputs)
        return str(self.jobs[rule, self._names[identity]].orders["output"])

    def instance(self, name: str, entry: Entry, suffix: str = "") -> Instance:
        """Generate a problem and certify it."""
        key, data = slug(name + suffix), digests.of_data(entry)
        path = self.add(
            "generate", key, "problems/{}.npz", [], problem=name, entry=entry, digest=data
        )
        key = Path(path).stem
        code = digests.of_modules("bilevel.reference", "bilevel.catalog.assembly")
        reference = self.add("certify", key, "references/{}.json", [path], instance=path, code=code)
        return Instance(name, key, entry, path, reference)

    def run(
        self, experiment: str, instance: Instance, contender: Contender, budget: Mapping[str, Any]
    ) -> dict[str, Any]:
        """Solve it. Returns the record by which figures and tables know the run."""
        name = f"{experiment}/{instance.key}/{slug(contender.name)}"
        path = self.add(
            "solve",
            name,
            "runs/{}.parquet",
            [instance.path],
            problem=instance.name,
            instance=instance.path,
            contender=contender.name,
            parameters=contender.parameters,
            budget=budget,
            **self.method(contender.method),
        )
        return {
            "problem": instance.name,
            "entry": instance.entry,
            "instance": instance.path,
            "reference": instance.reference,
            "run": path,
            **{key: getattr(contender, key) for key in ("name", "method", "label", "qualifier")},
        }

    def method(self, name: str) -> dict[str, str]:
        """The orders that tie a job to a method's code."""
        code = digests.of_modules(*SOLVER) + digests.of_method(self.sources[name])
        return {"method": name, "code": code}


def slug(name: str) -> str:
    """A file name for any text. Different texts get different names."""
    return quote(name, safe="=+") if name.strip(".") else name.replace(".", "%2E") or "%"
