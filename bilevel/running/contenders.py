"""A method as a user asks for it: by its name, by a row of the standings, or with parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

from bilevel.running.budget import Budget
from bilevel.running.registry import BrokenMethod, Source
from bilevel.running.vetting import complaint
from bilevel.support.errors import InputError, unknown
from bilevel.support.project import ROOT
from bilevel.support.schemas import read_yaml, validate
from bilevel.toolkit.description import Method

SCHEMA = {
    "type": "object",
    "additionalProperties": False,
    "properties": {
        "method": {"type": "string"},
        "name": {"type": "string", "minLength": 1},
        "label": {"type": "string"},
        "parameters": {"type": "object", "propertyNames": {"type": "string"}},
    },
}


@dataclass(frozen=True)
class Contender:
    """A method with its parameters, under the name that it has in tables."""

    name: str
    method: str  # Empty if its iterates come from files.
    parameters: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""  # In place of the method's own.
    qualifier: str = ""  # After the label, as in "Algorithm 1 (tuned)".
    ours: bool = False  # Whether it is a variant that this suite made, and no published method.
    tuned: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # Values, by problem.
    iterates: str = ""  # The name of those files, with {problem} and {seed}.

    @classmethod
    def variant(cls, name: str, settings: Mapping[str, Any]) -> "Contender":
        """From its entry under `variants` in the config."""
        given = settings.get("parameters", {}), settings.get("label", name)
        return cls(name, settings["method"], *given, ours=settings.get("ours", False))

    def varied(self, parameters: Mapping[str, Any]) -> "Contender":
        """With further parameters, which its name and its label then show."""
        if not parameters:
            return self
        settings = [f"{key}={value}" for key, value in sorted(parameters.items())]
        return replace(
            self,
            name="+".join([self.name, *settings]),
            parameters={**self.parameters, **parameters},
            qualifier=", ".join(filter(None, [self.qualifier, *settings])),
            ours=False,
        )


def contender(given: Any, sources: Mapping[str, Source], where: str = "method") -> Contender:
    """From a name, or from a mapping with `method` and perhaps `parameters`, `name` and `label`."""
    if isinstance(given, str):
        given = {"method": given}
    if not isinstance(given, Mapping):
        raise InputError(f"{where} must be a name, or a mapping with the key method, not {given!r}")
    validate(dict(given), SCHEMA, where)
    if "method" not in given:
        raise InputError(f"{where}: the key method is missing")
    name = given["method"]
    if name in sources:
        found = Contender(name, name)
    elif name in _variants() and _variants()[name]["method"] in sources:
        found = Contender.variant(name, _variants()[name])
    else:
        raise unknown("method", name, {*sources, *_variants()})
    found = replace(found.varied(given.get("parameters", {})), ours=found.ours)
    if "label" in given:
        found = replace(found, label=given["label"], qualifier="")
    elif given.get("name", name) != name and not found.qualifier:  # Or two would share one label.
        found = replace(found, label=given["name"])
    return replace(found, name=given.get("name", found.name))


def require_distinct(contenders: list[Contender], where: str) -> None:
    names = [each.name.lower() for each in contenders]  # Some file systems do not tell cases apart.
    for each in contenders:
        if names.count(each.name.lower()) > 1:
            raise InputError(f"{where}: two are named {each.name!r}; give one another name")


def require_parameters(
    source: Source, choices: list[Mapping[str, Any]], where: str, patience: float
) -> None:
    """Check each choice. A method that does not even load is left for its own runs to report."""
    if any(choices):
        _require(partial(_check_choices, choices), source, where, patience)


def require_no_horizon(source: Source, where: str, patience: float) -> None:
    """For a budget of time alone, which tells no method how many iterations it will get."""
    _require(_check_endless, source, where, patience)


def _check_choices(choices: list[Mapping[str, Any]], method: Method) -> None:
    for parameters in choices:
        method.with_defaults(parameters)


def _check_endless(method: Method) -> None:
    if method.wants_horizon:
        Budget(None, math.inf, math.inf).horizon(method)


def _require(check: Callable[[Method], None], source: Source, where: str, patience: float) -> None:
    if message := complaint(partial(_check_loaded, check, source), BrokenMethod, patience):
        raise InputError(f"{where}: {message}")


def _check_loaded(check: Callable[[Method], None], source: Source) -> None:
    check(source.load())


@cache
def _variants() -> dict[str, Any]:
    """The rows of the standings that are no method of their own."""
    return dict(read_yaml(ROOT / "config" / "config.yaml")["variants"])
