"""The job that asks every method what it says of itself."""

import json
from collections.abc import Mapping
from functools import partial
from typing import Any

from bilevel.running.isolation import Crashed, Hung, isolated
from bilevel.running.registry import Source, sources
from bilevel.support.atomic import write_text


def describe(orders: Mapping[str, Any], patience: float) -> None:
    write_text(orders["output"], json.dumps(descriptions(patience), indent=1))


def descriptions(patience: float) -> dict[str, dict[str, Any]]:
    return {name: description(source, patience) for name, source in sources().items()}


def description(source: Source, patience: float) -> dict[str, Any]:
    try:
        return isolated(partial(_ask, source), patience, quiet=True)
    except (Crashed, Hung) as error:
        blank = {"needs": [], "theory": [], "rates": "", "citation": "", "parameters": {}}
        return {"label": source.name, **blank, "fault": str(error)}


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
    }
