"""A league: the study of every method on every problem of one section of the config, scored."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bilevel.catalog.entries import Entry, depends_on_seed, family_of
from bilevel.league.yardstick import sharpness
from bilevel.running.contenders import Contender
from bilevel.running.driver import in_calls
from bilevel.support.errors import InputError
from bilevel.workflow.config import Config, named_entries
from bilevel.workflow.plan import Plan
from bilevel.workflow.study import Case, Study, Tuning

# Each is a section of the config and a folder of the results, and has a rule that scores it.
LEAGUES = {"league": "score", "league_large": "score_large"}


class League:
    def __init__(
        self,
        section: str,
        settings: Config,
        contenders: Sequence[Contender],
        catalog: Mapping[str, Entry],
    ) -> None:
        if settings["tuning_seed"] in settings["seeds"]:
            raise InputError(f"config: {section}.tuning_seed must not be among the scored seeds")
        self._settings, groups = settings, _groups(section, settings["classes"])
        problems = named_entries(list(groups), catalog, {"n": settings["n"]})
        self._classes = dict(zip(problems, groups.values(), strict=True))
        margins = list(dict.fromkeys([settings["margin"], *settings["other_margins"]]))
        self.study = Study(
            section,
            problems,
            contenders,
            in_calls(settings["inner_calls"]),
            settings["seeds"],
            Tuning(settings["trials"], settings["tuning_seed"], settings["trial_share"]),
            tolerances=sorted(settings["tolerances"], reverse=True),
            margins=margins,
            sharpness=sharpness(settings["tolerances"], min(margins)),
            stop_early=settings["stop_early"],
            suffix=f"+{section}",
            league=True,
        )

    def plan(self, plan: Plan) -> dict[str, Any]:
        """Returns what its figures and tables are made of."""
        study, cases = self.study, self.study.plan(plan)
        records = self._records(cases)
        scores = plan.add(
            LEAGUES[study.name],
            {},
            [f"{study.name}/scores.parquet"],
            sorted({case[key] for case in cases for key in ("run", "reference")}),
            records=records,
            tolerances=study.tolerances,
            margins=sorted(study.margins),
        )
        timed = study.problems if self._settings["outsiders"] else ()
        return {
            "scores": scores.path,
            "league": self._settings | {"records": records},
            "outsiders": {problem: self._outsiders(plan, problem) for problem in timed},
        }

    def files(self, plan: Plan) -> dict[str, dict[str, tuple[str, str]]]:
        """Of each instance and of its reference, by problem and seed."""
        return {
            problem: {
                str(seed): (instance.path, instance.reference)
                for seed in (self._settings["tuning_seed"], *self.study.seeds)
                for instance in [self.study.instance(plan, problem, seed)]
            }
            for problem in self.study.problems
        }

    def _records(self, cases: list[Case]) -> list[dict[str, Any]]:
        """One for each problem and method, with the folder of its runs."""
        records: dict[tuple[str, str], dict[str, Any]] = {}
        for case in cases:
            problem, entry = case["problem"], case["entry"]
            if (problem, case["name"]) not in records:
                records[problem, case["name"]] = {
                    **{key: case[key] for key in ("problem", "name", "method", "label", "ours")},
                    "qualifier": case["qualifier"],
                    "class": self._classes[problem],
                    "family": family_of(problem, entry),
                    "seeded": depends_on_seed(entry),
                    "folder": str(Path(case["run"]).parent),
                    "references": {},
                }
            records[problem, case["name"]]["references"][str(entry["seed"])] = case["reference"]
        return list(records.values())

    def _outsiders(self, plan: Plan, problem: str) -> str:
        instance = self.study.instance(plan, problem, self.study.seeds[0])
        return plan.add(
            "outsiders",
            {"problem": instance.key},
            ["outsiders/{problem}.json"],
            [instance.path, instance.reference],
            instance=instance.path,
            reference=instance.reference,
            seconds=self._settings["outsiders"],
            tolerance=min(self.study.tolerances),
            margin=self._settings["margin"],
        ).path


def _groups(section: str, classes: Mapping[str, list[str]]) -> dict[str, str]:
    """The class of each problem."""
    sources = [source for members in classes.values() for source in members]
    if not sources:
        raise InputError(f"config: {section}.classes holds no problem")
    if twice := {source for source in sources if sources.count(source) > 1}:
        raise InputError(f"config: {section}.classes: {min(twice)} is in more than one class")
    return {source: group for group, members in classes.items() for source in members}
