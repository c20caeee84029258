"""The jobs that a config asks for. Each is planned once, however many experiments want it."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import quote

from bilevel.catalog.entries import Entry
from bilevel.engine.certification import Sharpness
from bilevel.running.registry import sources
from bilevel.support.errors import InputError
from bilevel.workflow import ingredients
from bilevel.workflow.ingredients import Ingredients

# The job itself, and the helpers that baselines reach through `from bilevel import ...`.
SOLVER = (
    "bilevel.workflow.jobs.solving",
    *(f"bilevel.toolkit.{name}" for name in ("composite", "local_steps", "needs", "saddle")),
)


@dataclass(frozen=True)
class Contender:
    """A method with its parameters, under the name that it has in tables."""

    name: str
    method: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""  # In place of the method's own.
    qualifier: str = ""  # After the label, as in "Algorithm 1 (tuned)".
    ours: bool = False  # Whether it is a variant that this suite made, and no published method.

    @classmethod
    def variant(cls, name: str, settings: Mapping[str, Any]) -> "Contender":
        """From its entry under `variants` in the config."""
        given = settings.get("parameters", {}), settings.get("label", name)
        return cls(name, settings["method"], *given, ours=settings.get("ours", False))


@dataclass(frozen=True)
class Instance:
    name: str
    key: str
    entry: Entry
    path: str
    reference: str


@dataclass(frozen=True, eq=False)
class Job:
    rule: str
    name: str
    path: str  # Of the output by which other jobs know it.
    orders: dict[str, Any]
    inputs: list["Job"]
    ingredients: Ingredients

    def files(self) -> list[Path]:
        """That output, and the runs that a league's job has stored beside it."""
        path = Path(self.path)
        return [path, *sorted(path.parent.glob("*.parquet"))] if self.rule == "play" else [path]


class Plan:
    def __init__(self, results: Path) -> None:
        self.results = results
        self.sources = sources()
        self.jobs: dict[tuple[str, str], Job] = {}
        self._makers: dict[str, Job] = {}  # By path.
        self._paths: dict[str, str] = {}  # By what is done.

    def find(self, rule: str, name: str) -> Job:
        if (rule, name) not in self.jobs:
            raise InputError(f"the config asks for no {rule} job {name!r}")
        return self.jobs[rule, name]

    def add(
        self,
        rule: str,
        name: str,
        output: str,
        inputs: list[str],
        code: Ingredients,
        /,
        **orders: Any,
    ) -> str:
        """Plan a job unless an equal one is planned, and return the path of its output.

        `output` is relative to the results, with {} for the name.
        """
        identity = json.dumps([rule, inputs, orders], sort_keys=True)
        if identity not in self._paths:
            if (rule, name) in self.jobs:
                raise InputError(f"two different {rule} jobs are both named {name!r}; rename one")
            path = self._paths[identity] = str(self.results / output.format(name))
            makers = [self._makers[each] for each in inputs]
            job = Job(rule, name, path, {"output": path, **orders}, makers, code)
            self.jobs[rule, name] = self._makers[path] = job
        return self._paths[identity]

    def instance(
        self, name: str, entry: Entry, suffix: str = "", sharpness: Sharpness | None = None
    ) -> Instance:
        """Generate a problem and certify it."""
        key, data = slug(name + suffix), ingredients.of_data(entry)
        path = self.add("generate", key, "problems/{}.npz", [], data, problem=name, entry=entry)
        return Instance(name, key, entry, path, self.reference(name, entry, path, key, sharpness))

    def reference(
        self, name: str, entry: Entry, instance: str, key: str, sharpness: Sharpness | None
    ) -> str:
        # A problem that two experiments share has one file, and a reference for each sharpness.
        key, orders = (key, {"sharpness": sharpness}) if sharpness else (Path(instance).stem, {})
        code = ingredients.of_modules("bilevel.engine", "bilevel.catalog.assembly")
        return self.add(
            "certify", key, "references/{}.json", [instance], code, instance=instance, **orders
        )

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
            self.code_of(contender.method),
            problem=instance.name,
            instance=instance.path,
            contender=contender.name,
            parameters=contender.parameters,
            budget=budget,
            method=contender.method,
        )
        return {
            "problem": instance.name,
            "entry": instance.entry,
            "instance": instance.path,
            "reference": instance.reference,
            "run": path,
            **{key: getattr(contender, key) for key in ("name", "method", "label", "qualifier")},
        }

    def code_of(self, method: str, *modules: str) -> Ingredients:
        """What a job that runs a method depends on, with further modules of the project."""
        return ingredients.of_modules(*SOLVER, *modules) | ingredients.of_method(
            self.sources[method]
        )


def slug(name: str) -> str:
    """A file name for any text. Different texts get different names."""
    return quote(name, safe="=+") if name.strip(".") else name.replace(".", "%2E") or "%"
