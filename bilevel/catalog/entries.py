"""Entries: problems written down as plain data, by the schema beside this file."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from bilevel.catalog import dropins, generators, parts
from bilevel.catalog.vocabulary import CLASSIFICATION, REGRESSION
from bilevel.support.errors import InputError, unknown
from bilevel.support.paths import expanded
from bilevel.support.project import ROOT
from bilevel.support.schemas import Spelled, read_yaml, validate

Entry: TypeAlias = dict[str, Any]

CATALOG = Path("data", "problems.yaml")
SOURCE_KEYS = ("generator", "file", "A")
FILE_KEYS = ("file", "A", "b", "Q", "D", "c", "constraints", "python")
COLUMN_LISTS = ("ignore", "categorical")
OWNERS = {"n": "generator", "options": "generator", "cut": "generator", "b": "A"}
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
    """The shipped entries, and the working directory's `data/problems.yaml` and `problems`."""
    entries: dict[str, Entry] = {}
    for path in ROOT / CATALOG, CATALOG:
        content = (read_yaml(path) or {}) if path.exists() else {}
        validate(content, {"type": "object", "additionalProperties": {"type": "object"}}, path)
        entries |= {str(name): anchored(entry, path.parent) for name, entry in content.items()}
    return entries | dropins.entries()


def find_entry(source: str | Path, known: Mapping[str, Entry] | None = None) -> Entry:
    """From a catalog name, a Python file, a YAML file or a data file."""
    known = catalog() if known is None else known
    if source in known:
        return known[str(source)]
    path = Path(expanded(source))
    if not path.is_file():
        if path.suffix or len(path.parts) > 1 or path.exists():
            raise InputError(f"{path} is neither a file nor a problem of the catalog")
        raise unknown("problem", str(source), known)
    if path.suffix == ".py":
        return {"python": str(path)}
    if path.suffix.lower() not in (".yaml", ".yml"):
        return {"file": str(path)}
    content = read_yaml(path)
    if content is None:
        raise InputError(f"{path} is empty")
    validate(content, {"type": "object"}, path)
    if len(content) == 1 and isinstance(only := next(iter(content.values())), dict):
        content = only  # An entry copied from the catalog, name and all.
    return anchored(content, path.parent)


def resolve(
    name: object,
    entry: Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
    defaults: Mapping[str, Any] | None = None,
) -> Entry:
    """A checked entry with nothing left implicit. No data is read or generated."""
    if "python" in entry:
        own = {"seed": (defaults or {}).get("seed", 0), **entry}
        return dropins.resolved(own, overrides or {})
    entry = {**(defaults or {}), **entry, **_with_files(_plain(overrides or {}), expanded)}
    validate(entry, _schema(), name)
    entry.pop("description", None)
    if entry.get("generator") in generators.HANSEN:
        entry = generators.HANSEN_DEFAULTS | entry
    if has_model(entry):
        entry = {"inner": "objective"} | entry
    if has_model(entry) or "constraints" in entry:
        entry = {"domain": "polyhedron"} | entry
    if isinstance(entry.get("argmin"), str):
        entry["argmin"] = [entry["argmin"]]
    entry = DEFAULTS | entry
    entry |= {key: int(entry[key]) for key in ("n", "seed") if key in entry}
    if isinstance(entry.get("target"), Spelled):
        entry["target"] = str(entry["target"])
    entry |= {key: _names(entry[key]) for key in COLUMN_LISTS if key in entry}
    try:
        _check(entry)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return entry


def relocatable(entry: Entry) -> Entry:
    """With each file under the working directory named from there, so that the two can be moved."""
    here = Path.cwd()

    def relative(name: str) -> str:
        return str(Path(name).relative_to(here)) if Path(name).is_relative_to(here) else name

    return _with_files(entry, relative)


def depends_on_seed(entry: Entry) -> bool:
    drawn = any(map(entry.get, ("python", "noise", "test_share", "row_share")))
    random_start = str(entry.get("start")).startswith("random")
    return drawn or random_start or entry.get("generator") in generators.OURS


def family_of(name: str, entry: Mapping[str, Any]) -> str:
    """Problems from one generator, or on one file, are alike."""
    return str(entry.get("generator") or Path(entry.get("file", name)).name)


def has_model(entry: Mapping[str, Any]) -> bool:
    """Whether its file is an MPS or LP file."""
    if "file" not in entry:
        return False
    from bilevel.readers.models import is_model

    return is_model(entry["file"])


def files(entry: Mapping[str, Any]) -> list[str]:
    """All that it names."""
    found: list[str] = []
    _with_files(entry, found.append)
    return found


def _with_files(entry: Mapping[str, Any], change: Callable[[str], Any]) -> Entry:
    """With this applied to the name of each file."""

    def changed(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: changed(each) for key, each in value.items()}
        if isinstance(value, list):
            return list(map(changed, value))
        return change(value) if isinstance(value, str) else value

    return {key: changed(value) if key in FILE_KEYS else value for key, value in entry.items()}


def _check(entry: Entry) -> None:
    sources = sum(key in entry for key in SOURCE_KEYS)
    if sources > 1 or not (sources or "constraints" in entry):
        raise InputError("give exactly one of generator, file and A")
    for key, owner in OWNERS.items():
        if key in entry and owner not in entry:
            raise InputError(f"{key} has no meaning without {owner}")
    if "generator" in entry:
        generators.find(entry["generator"], entry.get("options", {}))
    for key in FILE_KEYS:
        for name in files({key: entry.get(key)}):
            if not Path(name).is_file():
                raise InputError(f"{key}: there is no file {name}")
    for level in "inner", "outer":
        parts.function(level, entry[level])
    for text in entry.get("argmin", ()):
        parts.function("argmin", text)
    inner, outer = inner_names(entry), parts.names(entry["outer"])
    if entry.get("noise") and not inner & REGRESSION:
        raise InputError("noise is added to b, so it needs an inner function such as least_squares")
    if entry.get("test_share") and not (inner & CLASSIFICATION or "validation" in inner | outer):
        raise InputError(
            "test_share needs the inner function hinge or logistic, or the outer validation"
        )
    if "row_share" in entry and not (entry.keys() & {"file", "b"} and not has_model(entry)):
        raise InputError("row_share needs a table of data: a data file, or A and b")
    if entry.get("intercept") and ("generator" in entry or "quadratic" in inner):
        raise InputError("intercept needs data from a file, and a loss as the inner function")
    if "Q" in entry and "quadratic" not in outer:
        raise InputError("Q has no meaning unless the outer function is quadratic")
    for key, user in ("D", "transformed_l1"), ("c", "linear"):
        if key in entry and user not in inner | outer:
            raise InputError(f"{key} has no meaning without the function {user}")
    parts.domain(entry["domain"])
    parts.start(entry["start"])
    _check_constraints(entry)


def _check_constraints(entry: Entry) -> None:
    model, polyhedron = has_model(entry), entry["domain"].strip() == "polyhedron"
    for key in "constraints", "target", *COLUMN_LISTS, "intercept":
        if model and entry.get(key):
            raise InputError(f"{key} has no meaning with an MPS or LP file")
    if polyhedron and not (model or "constraints" in entry):
        raise InputError("the domain polyhedron needs constraints, or an MPS or LP file")
    if not polyhedron and (model or "constraints" in entry):
        raise InputError(f"the domain {entry['domain']} would drop the constraints. Leave it out")


def inner_names(entry: Mapping[str, Any]) -> set[str]:
    """Of the functions at the inner level, and at those before it."""
    return set().union(*map(parts.names, [entry["inner"], *entry.get("argmin", ())]))


def _names(given: str | int | list[str | int]) -> list[str]:
    """A list, or one text with commas as on the command line."""
    names = given if isinstance(given, list) else str(given).split(",")
    return [text for name in names if (text := str(name).strip())]


def anchored(entry: Entry, folder: Path) -> Entry:
    """Files are named relative to the YAML file that names them."""
    if "python" in entry:  # No YAML file may run code.
        raise unknown("key", "python", _schema()["properties"])
    return _with_files(entry, lambda name: str(folder / expanded(name)))


def _plain(overrides: Mapping[str, Any]) -> Entry:
    def plain(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray):
            return value.tolist()
        if isinstance(value, tuple | list):
            return list(map(plain, value))
        if isinstance(value, dict):
            return {key: plain(each) for key, each in value.items()}
        return str(value) if isinstance(value, Path) else value

    return {key: plain(value) for key, value in overrides.items()}


@cache
def _schema() -> Any:
    return read_yaml(Path(__file__).with_name("schema.yaml"))
