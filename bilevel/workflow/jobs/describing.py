"""The job that asks every method what it says of itself."""

import json
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from bilevel.running.isolation import Crashed, Hung, isolated
from bilevel.running.registry import Source, sources
from bilevel.support.atomic import write_text


def describe(params: Mapping[str, Any], patience: float) -> None:
    write_text(params["output"], json.dumps(descriptions(params["sources"], patience), indent=1))


def descriptions(names: Iterable[str], patience: float) -> dict[str, dict[str, Any]]:
    known = sources()
    return {name: description(known[name], patience) for name in names}


def description(source: Source, patience: float) -> dict[str, Any]:
    try:
        return isolated(partial(_ask, source), patience, quiet=True)
    except (Crashed, Hung) as error:
        blank = {"needs": [], "theory": [], "rates": "", "citation": "", "parameters": {}}
        return {"label": source.name, **blank, "fault": str(error), "shipped": source.shipped}


def _ask(source: Source, heartbeat: object) -> dict[str, Any]:
    method = source.load()
    return {
        "label": str(method.label),
        "needs": [need.description for need in method.needs],
        "theory": [need.description for need in method.theory],
        "rates": str(method.rates),
        "citation": str(method.citation),
        "parameters": {name: repr(value) for name, value in method.parameters.items()},
        "fault": "",
        "shipped": source.shipped,
    }
