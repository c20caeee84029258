"""A user's study, from its YAML file. Every mistake in the file shows before any work is done."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from bilevel.catalog import dropins
from bilevel.catalog.entries import FILE_KEYS, Entry, anchored, catalog
from bilevel.league.yardstick import sharpness
from bilevel.running.contenders import (
    Contender,
    contender,
    require_distinct,
    require_no_horizon,
    require_parameters,
)
from bilevel.running.registry import sources
from bilevel.running.vetting import complaint
from bilevel.support.errors import InputError, unknown
from bilevel.support.paths import expanded
from bilevel.support.schemas import read_yaml, validate
from bilevel.workflow.config import named_entries, whole_numbers
from bilevel.workflow.study import Study, Tuning

BUDGETS = "inner_calls", "iterations", "seconds"
# Those of the small league, but for the budget.
DEFAULTS = {"tolerances": [1e-2, 1e-4, 1e-6], "patience": 60, "repeats": 1, "tune": False}
INNER_CALLS, TRIALS, MARGIN = 1000, 9, 0.01


class StudyFile:
    """`study` is what is to be run. `settings` is the file's content, with the defaults."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(expanded(path))
        content = whole_numbers(read_yaml(self.path))
        if content is None:
            raise InputError(f"{self.path} is empty. `bilevel new-study NAME` writes an example")
        schema = read_yaml(Path(__file__).with_name("study_schema.yaml"))
        # A misspelt key is the likelier cause of a missing one, so it is named first.
        validate(content, schema | {"required": []}, self.path)
        validate(content, schema, self.path)
        self.settings: dict[str, Any] = DEFAULTS | {"sweep": {}, "rates": {}} | content
        try:
            self.study = self._study()
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    def _study(self) -> Study:
        settings, problems = self.settings, self._problems()
        methods = [self._method(given, problems) for given in settings["methods"]]
        require_distinct(methods, "methods")
        self._check_parameters(methods)
        seeds = settings.get("seeds", [])
        used = {*seeds} or {entry["seed"] for entry in problems.values()}
        unused = next(seed for seed in count() if seed not in used)
        tolerances = sorted(settings["tolerances"], reverse=True)
        return Study(
            "main",
            problems,
            methods,
            self._budget(),
            seeds,
            Tuning(TRIALS, unused) if settings["tune"] else None,
            settings["repeats"],
            settings["sweep"],
            tolerances=tolerances,
            margins=[MARGIN],
            sharpness=sharpness(tolerances, MARGIN),
            tolerant=True,
        )

    def _budget(self) -> dict[str, float]:
        given = {key: self.settings[key] for key in BUDGETS if key in self.settings}
        return given or {"inner_calls": INNER_CALLS}

    def _problems(self) -> dict[str, Entry]:
        known, problems = catalog(), dict[str, Entry]()
        for item in self.settings["problems"]:
            given: dict[str, Any] = {"problem": item} if isinstance(item, str) else item
            source, keys = given["problem"], given.get("parameters", {})
            if "seed" in keys and "seeds" in self.settings:
                raise InputError(f"problems: {source} has a seed, and the study has seeds too")
            if source not in known:
                source = self._beside(source)
            if "python" not in known.get(source, {}) and keys.keys() & {*FILE_KEYS}:
                keys = anchored(keys, Path(self._beside(".")))
            [(name, entry)] = named_entries([source], known, {}, keys).items()
            name = given.get("name", name)
            if name.lower() in map(str.lower, problems):
                raise InputError(f"problems: two are named {name!r}; give one another name")
            if "python" in entry:
                _require_keywords(entry, self.settings["patience"])
            problems[name] = entry
        return problems

    def _method(self, given: str | dict[str, Any], problems: Mapping[str, Entry]) -> Contender:
        if isinstance(given, str):
            return contender(given, sources(), "methods")
        if "iterates" in given:
            return self._from_files(given, len(problems))
        tuned = given.get("tuned", {})
        for problem in tuned.keys() - problems.keys():
            raise unknown("problem under tuned", problem, problems)
        plain = {key: value for key, value in given.items() if key != "tuned"}
        return replace(contender(plain, sources(), "methods"), tuned=tuned)

    def _from_files(self, given: dict[str, Any], problems: int) -> Contender:
        pattern = given["iterates"]
        if "name" not in given or given.keys() - {"name", "label", "iterates"}:
            raise InputError("methods: iterates goes with a name and perhaps a label, and no more")
        try:
            pattern.format(problem="", seed=0)
        except (AttributeError, IndexError, KeyError, ValueError):
            raise InputError(
                f"iterates: {pattern} may hold only {{problem}} and {{seed}}"
            ) from None
        for field, many in ("problem", problems), ("seed", len(self.settings.get("seeds", []))):
            if many > 1 and f"{{{field}" not in pattern:
                raise InputError(f"iterates: {pattern} needs {{{field}}}, since there are several")
        folder = self._beside(".").replace("{", "{{").replace("}", "}}")
        label = given.get("label", given["name"])
        return Contender(
            given["name"], "", label=label, iterates=str(Path(folder, expanded(pattern)))
        )

    def _check_parameters(self, methods: list[Contender]) -> None:
        settings, names = self.settings, {each.name: each for each in methods}
        for key in "sweep", "rates":
            for name in settings[key].keys() - names.keys():
                raise unknown(f"method under {key}", name, names)
        for each in methods:
            swept = settings["sweep"].get(each.name, {})
            if each.iterates:
                if swept:
                    raise InputError(f"sweep: {each.name} comes from files, and has no parameters")
                continue
            varied = [{key: value} for key, values in swept.items() for value in values]
            choices = [each.parameters, *each.tuned.values(), *varied]
            require_parameters(sources()[each.method], choices, each.name, settings["patience"])
            if list(self._budget()) == ["seconds"]:
                require_no_horizon(sources()[each.method], each.name, settings["patience"])

    def _beside(self, name: str) -> str:
        """A file that the study names is found from the study's own folder."""
        if not (
            Path(name).suffix or os.sep in name or name == "." or (self.path.parent / name).exists()
        ):
            return name  # A misspelt problem of the catalog.
        path = Path(os.path.normpath(self.path.parent / expanded(name)))
        return str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path)


def _require_keywords(entry: Entry, patience: float) -> None:
    """A file that does not even load is left for its own jobs to report."""
    if message := complaint(partial(dropins.function_of, entry), dropins.BrokenProblem, patience):
        raise InputError(message)
