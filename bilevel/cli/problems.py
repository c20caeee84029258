"""The problem and the settings that a command's arguments describe."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from bilevel.catalog.assembly import assemble
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import Dataset
from bilevel.catalog.entries import COLUMN_LISTS, Entry, catalog, find_entry, resolve
from bilevel.model.problem import Problem
from bilevel.running.driver import DEFAULT_ITERATIONS
from bilevel.support.arrays import as_count
from bilevel.support.errors import InputError
from bilevel.support.schemas import parse_yaml

OPTIONS = ("inner", "outer", "domain", "argmin", "target", "intercept", "seed")


def budget(arguments: Namespace) -> dict[str, Any]:
    """Those that are given, of which the first to be spent ends a run."""
    given = vars(arguments)
    limits: dict[str, Any] = {
        key: as_count(f"--{key.replace('_', '-')}", given[key])
        for key in ("iterations", "inner_calls")
        if given[key] is not None
    }
    if given.get("seconds") is not None:
        limits["seconds"] = given["seconds"]
    return limits or {"iterations": DEFAULT_ITERATIONS}


def requested(arguments: Namespace) -> tuple[str, Entry, Problem]:
    """Its name, its entry, and the problem itself."""
    name, entry, dataset = requested_data(arguments)
    return name, entry, assemble(entry, dataset)


def requested_data(arguments: Namespace) -> tuple[str, Entry, Dataset]:
    source, known, given = arguments.source, catalog(), vars(arguments)
    overrides = {key: given[key] for key in OPTIONS if given[key] is not None}
    overrides |= {key: ",".join(given[key]) for key in COLUMN_LISTS if given[key]}
    entry = resolve(source, find_entry(source, known), overrides)
    return source if source in known else Path(source).stem, entry, dataset_of(entry)


def names_in(text: str) -> list[str]:
    return [name for word in text.split(",") if (name := word.strip())]


def setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (key and equals and value):
        raise InputError(f"--set needs KEY=VALUE, but got {text!r}")
    return key.strip(), parse_yaml(value, f"--set {key}")
