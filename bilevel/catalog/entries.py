"""Entries: problems written down as plain data, by the schema beside this file."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from bilevel.catalog import generators, parts
from bilevel.catalog.vocabulary import CLASSIFICATION, REGRESSION
from bilevel.support.errors import InputError, unknown
from bilevel.support.project import ROOT
from bilevel.support.schemas import read_yaml, validate

Entry: TypeAlias = dict[str, Any]

CATALOG = Path("data", "problems.yaml")
SOURCE_KEYS = ("generator", "file", "A")
FILE_KEYS = ("file", "A", "b", "Q", "D", "c")
COLUMN_LISTS = ("ignore", "categorical")
OWNERS = {"n": "generator", "options": "generator", "b": "A"}
OWNERS |= dict.fromkeys(("target", *COLUMN_LISTS), "file")
DEFAULTS = {
    "inner": "least_squares",
    "outer": "squared_norm",
    "domain": "reals",
    "start": "zero",
    "seed": 0,
    "structure": True,
}


def catalog() -> dict[str, Entry]:
    """The shipped entries, and those of `data/problems.yaml` under the working directory."""
    entries: dict[str, Entry] = {}
    for path in dict.fromkeys([ROOT / CATALOG, CATALOG.resolve()]):
        content = (read_yaml(path) or {}) if path.exists() else {}
        validate(content, {"type": "object", "additionalProperties": {"type": "object"}}, path)
        entries |= {str(name): _anchored(entry, path.parent) for name, entry in content.items()}
    return entries


def find_entry(source: str | Path, known: Mapping[str, Entry] | None = None) -> Entry:
    """From a catalog name, a YAML file or a data file."""
    known = catalog() if known is None else known
    if source in known:
        return known[str(source)]
    path = Path(source)
    if not path.is_file():
        if path.suffix or len(path.parts) > 1 or path.exists():
            raise InputError(f"{path} is neither a file nor a problem of the catalog")
        raise unknown("problem", str(source), known)
    if path.suffix.lower() not in (".yaml", ".yml"):
        return {"file": str(path)}
    content = read_yaml(path)
    if content is None:
        raise InputError(f"{path} is empty")
    validate(content, {"type": "object"}, path)
    if len(content) == 1 and isinstance(only := next(iter(content.values())), dict):
        content = only  # An entry copied from the catalog, name and all.
    return _anchored(content, path.parent)


def resolve(
    name: object,
    entry: Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Entry:
    """A checked entry with nothing left implicit. No data is read or generated."""
    entry = {**(defaults or {}), **entry, **_plain(overrides or {})}
    validate(entry, _schema(), name)
    entry.pop("description", None)
    if entry.get("generator") in generators.HANSEN:
        entry = generators.HANSEN_DEFAULTS | entry
    entry = DEFAULTS | entry
    entry |= {key: int(entry[key]) for key in ("n", "seed") if key in entry}
    entry |= {key: _names(entry[key]) for key in COLUMN_LISTS if key in entry}
    try:
        _check(entry)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return entry


def _check(entry: Entry) -> None:
    if sum(key in entry for key in SOURCE_KEYS) != 1:
        raise InputError("give exactly one of generator, file and A")
    for key, owner in OWNERS.items():
        if key in entry and owner not in entry:
            raise InputError(f"{key} has no meaning without {owner}")
    if "generator" in entry:
        generators.find(entry["generator"], entry.get("options", {}))
    for key in FILE_KEYS:
        if key in entry and not Path(entry[key]).is_file():
            raise InputError(f"{key}: there is no file {entry[key]}")
    for level in "inner", "outer":
        parts.function(level, entry[level])
    inner, outer = parts.names(entry["inner"]), parts.names(entry["outer"])
    if entry.get("noise") and not inner & REGRESSION:
        raise InputError("noise is added to b, so it needs an inner function such as least_squares")
    if entry.get("test_share") and not (inner & CLASSIFICATION or "validation" in inner | outer):
        raise InputError(
            "test_share needs the inner function hinge or logistic, or the outer validation"
        )
    if entry.get("intercept") and ("generator" in entry or "quadratic" in inner):
        raise InputError("intercept needs data from a file, and a loss as the inner function")
    if "Q" in entry and "quadratic" not in outer:
        raise InputError("Q has no meaning unless the outer function is quadratic")
    for key, user in ("D", "transformed_l1"), ("c", "linear"):
        if key in entry and user not in inner | outer:
            raise InputError(f"{key} has no meaning without the function {user}")
    parts.domain(entry["domain"])
    parts.start(entry["start"])


def _names(given: str | int | list[str | int]) -> list[str]:
    """A list, or one text with commas as on the command line."""
    names = given if isinstance(given, list) else str(given).split(",")
    return [text for name in names if (text := str(name).strip())]


def _anchored(entry: Entry, folder: Path) -> Entry:
    """Files are named relative to the YAML file that names them."""
    files = {key: entry[key] for key in FILE_KEYS if isinstance(entry.get(key), str)}
    return entry | {key: str(folder / Path(name).expanduser()) for key, name in files.items()}


def _plain(overrides: Mapping[str, Any]) -> Entry:
    def plain(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        if isinstance(value, tuple):
            return list(value)
        return str(value) if isinstance(value, Path) else value

    return {key: plain(value) for key, value in overrides.items()}


@cache
def _schema() -> Any:
    return read_yaml(Path(__file__).with_name("schema.yaml"))
