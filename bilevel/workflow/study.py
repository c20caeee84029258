"""A study: some problems, methods and seeds, with a budget. Every experiment is planned as one.

    generate → certify            for each problem and seed
    trials                        for each problem and method, if the study tunes
    solve                         for each problem, method and seed

Planning gives a *case* for each run: plain data by which figures and tables find and name it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from bilevel.catalog.entries import Entry
from bilevel.engine.certification import Sharpness
from bilevel.running.contenders import Contender
from bilevel.running.driver import in_calls
from bilevel.support.paths import slug
from bilevel.workflow.plan import Instance, Plan

Case: TypeAlias = dict[str, Any]
RUN = "runs/{study}/{problem}/{method}.parquet"


@dataclass(frozen=True)
class Tuning:
    """Each method gets so many trials on each problem. docs/league.md gives the rule."""

    trials: int
    seed: int | None = None  # Without one, on the very instance that is run.
    share: float = 1.0  # Of the budget of calls, for each trial.
    fixed: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Not tuned, by method.


@dataclass(frozen=True)
class Study:
    name: str
    problems: Mapping[str, Entry]
    methods: Sequence[Contender]
    budget: Mapping[str, float]
    seeds: Sequence[int] = ()  # Without any, each problem keeps its own.
    tuning: Tuning | None = None
    repeats: int = 1
    # By the name of a method, and then of a parameter. Each value is run with all else as it was.
    sweep: Mapping[str, Mapping[str, Sequence[Any]]] = field(default_factory=dict)

    # How a run is judged. Without tolerances, by its final values.
    tolerances: Sequence[float] = ()
    margins: Sequence[float] = ()  # The first is the one that tuning uses.
    sharpness: Sharpness | None = None
    stop_early: bool = False  # Whether a run ends once it has passed every test.

    suffix: str = ""  # Tells its instances from those of other studies.
    with_last: Sequence[str] = ()  # The methods whose last iterates are traced too.
    tolerant: bool = False  # Whether a problem that fails is stored as such, and stops no job.
    league: bool = False  # A league runs the defaults too, and all seeds in one job.

    def plan(self, plan: Plan) -> list[Case]:
        cases = []
        for problem in self.problems:
            seeds: Sequence[int | None] = self.seeds or (None,)
            instances = [self.instance(plan, problem, seed) for seed in seeds]
            for contender in self.methods:
                known = contender.iterates or problem in contender.tuned
                tuning = self.trials(plan, problem, contender) if self.tuning and not known else ""
                practice = {"tuning_instance": ""}
                if self.tuning and tuning:
                    unscored = self.instance(plan, problem, self.tuning.seed)
                    practice["tuning_instance"] = unscored.path
                for each, facts in self._lineup(contender):
                    runs = self._runs(plan, instances, each, tuning)
                    pairs = zip(instances, runs, strict=True)
                    cases += [_case(*pair, each, tuning) | practice | facts for pair in pairs]
        return cases

    def instance(self, plan: Plan, problem: str, seed: int | None) -> Instance:
        entry, suffix = self.problems[problem], self.suffix
        if seed is not None:
            entry, suffix = entry | {"seed": seed}, f"{suffix}+seed={seed}"
        return plan.instance(problem, entry, suffix, self.sharpness, self.tolerant)

    def trials(self, plan: Plan, problem: str, contender: Contender) -> str:
        """Plan the tuning of one method on one problem, and return the file of its outcome."""
        assert self.tuning
        instance, budget = self.instance(plan, problem, self.tuning.seed), self.budget
        if self.tuning.share != 1:
            budget = in_calls(math.ceil(self.tuning.share * budget["inner_calls"]))
        reference = instance.reference if self.tolerances else ""
        rule, output = "trials", "tuning/{problem}/{method}.json"
        if self.league:
            rule, output = f"trials_{self.name}", f"{self._folder}/tuning.json"
        return plan.add(
            rule,
            {"problem": slug(problem), "method": slug(contender.name)},
            [output],
            filter(None, [instance.path, reference]),
            **self._settings(plan, problem, contender),
            instance=instance.path,
            reference=reference,
            trials=self.tuning.trials,
            trial_budget=budget,
            fixed=sorted(self.tuning.fixed.get(contender.method, ())),
            tolerances=self.tolerances,
            margins=self.margins[:1],
        ).path

    def _lineup(self, contender: Contender) -> Iterator[tuple[Contender, dict[str, Any]]]:
        yield contender, {}
        for parameter, values in self.sweep.get(contender.name, {}).items():
            for value in values:
                swept = {"method": contender.name, "parameter": parameter, "value": value}
                yield contender.varied({parameter: value}), {"sweep": swept}

    def _runs(
        self, plan: Plan, instances: list[Instance], contender: Contender, tuning: str
    ) -> list[str]:
        """The file of the run on each instance."""
        if not self.league:
            return [self._run(plan, each, contender, tuning) for each in instances]
        # A job for each run would make a league take twice as long.
        runs = [(kind, each) for kind in ("tuned", "default") for each in instances]
        references = [each.reference for each in instances] if self.stop_early else []
        job = plan.add(
            f"solve_{self.name}",
            {"problem": slug(instances[0].name), "method": slug(contender.name)},
            [f"{self._folder}/{kind}-{each.entry['seed']}.parquet" for kind, each in runs],
            [tuning, *(each.path for each in instances), *references],
            **self._settings(plan, instances[0].name, contender),
            runs=[_run(each, tuning if kind == "tuned" else "") for kind, each in runs],
        )
        return job.outputs[: len(instances)]

    def _run(self, plan: Plan, instance: Instance, contender: Contender, tuning: str) -> str:
        params = self._settings(plan, instance.name, contender)
        iterates = contender.iterates.format(problem=instance.name, seed=instance.entry["seed"])
        return plan.add(
            "solve",
            {"study": self.name, "problem": instance.key, "method": slug(contender.name)},
            [RUN],
            filter(None, [instance.path, tuning]),
            filter(None, [iterates]),
            **params,
            runs=[{"instance": instance.path, "tuning": tuning}],
            with_last=contender.method in self.with_last,
            repeats=self.repeats,
            iterates=iterates,
        ).path

    def _settings(self, plan: Plan, problem: str, contender: Contender) -> dict[str, Any]:
        stop = {"tolerance": min(self.tolerances, default=0), "margins": sorted(self.margins)}
        return {
            "problem": problem,
            "contender": contender.name,
            "method": contender.method,
            "source": plan.sources[contender.method].place if contender.method else "",
            "parameters": {**contender.tuned.get(problem, {}), **contender.parameters},
            "budget": self.budget,
            "stop": stop if self.stop_early else None,
        }

    @property
    def _folder(self) -> str:
        return f"{self.name}/runs/{{problem}}/{{method}}"


def _run(instance: Instance, tuning: str) -> dict[str, str]:
    return {"instance": instance.path, "reference": instance.reference, "tuning": tuning}


def _case(instance: Instance, run: str, contender: Contender, tuning: str) -> Case:
    return {
        "problem": instance.name,
        "entry": instance.entry,
        "instance": instance.path,
        "reference": instance.reference,
        "tuning": tuning,
        "run": run,
        **{key: getattr(contender, key) for key in ("name", "method", "label", "qualifier")},
        "ours": contender.ours,
        "parameters": contender.parameters,
    }
