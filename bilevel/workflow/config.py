"""The workflow's config: checked before any work is done."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from bilevel.catalog.entries import Entry, find_entry, relocatable, resolve
from bilevel.catalog.generators import HANSEN
from bilevel.running.contenders import Contender, require_parameters
from bilevel.running.registry import Source
from bilevel.support.errors import InputError, unknown
from bilevel.support.paths import expanded
from bilevel.support.project import ROOT
from bilevel.support.schemas import read_yaml, validate, with_numbers

Config: TypeAlias = dict[str, Any]
TUNED = Path("config", "tuned.yaml")
# The keys that name a file or a folder, each with its section.
PATHS = [("", "results"), ("text", "file"), ("text", "tuned")]
PATHS += [("publish", "into"), ("publish", "standings")]


def checked(config: Mapping[str, Any]) -> Config:
    plain: Config = whole_numbers(with_numbers(config))
    validate(plain, read_yaml(ROOT / "config" / "schema.yaml"), "config")
    for section, key in PATHS:
        holder = plain.get(section, {}) if section else plain
        if holder.get(key):
            holder[key] = expanded(holder[key])
    return plain


def tuned_values(config: Config) -> dict[str, dict[str, dict[str, Any]]]:
    """By problem and method: the shipped values, under those that `snakemake tune` wrote."""
    values: dict[str, dict[str, dict[str, Any]]] = {}
    schema: dict[str, Any] = {"type": "object"}
    for _ in range(2):
        schema = {"type": "object", "additionalProperties": schema}
    for path in ROOT / TUNED, Path(config["text"]["tuned"]):
        content = (read_yaml(path) or {}) if path.exists() else {}
        validate(content, schema, path)
        for problem, methods in content.items():
            values.setdefault(problem, {}).update(methods)
    return values


def contenders(
    config: Config, section: str, leave_out: Sequence[str], sources: Mapping[str, Source]
) -> list[Contender]:
    """Every method that is found and not left out, each followed by its variants."""
    variants = config["variants"] | config[section].get("variants", {})
    given = config[section]["parameters"]
    for where, names in (f"{section}.parameters", given), ("leave_out", leave_out):
        for name in names:
            _require_method(name, sources | variants, where)
    everyone = [Contender(name, name, given.get(name, {})) for name in sources]
    for name, variant in sorted(variants.items()):
        if variant.get("optional") and variant["method"] not in sources:
            continue
        _require_method(variant["method"], sources, f"variants.{name}")
        if name in sources:
            raise InputError(f"config: variants.{name}: a method has that name already")
        parameters = variant.get("parameters", {}) | given.get(name, {})
        everyone.append(Contender.variant(name, variant | {"parameters": parameters}))
    for each in everyone:
        where = f"config: the parameters of {each.name}"
        require_parameters(sources[each.method], [each.parameters], where, config["patience"])
    kept = [each for each in everyone if not {each.name, each.method} & {*leave_out}]
    return sorted(kept, key=lambda each: list(sources).index(each.method))


def named_entries(
    sources: Sequence[str],
    known: Mapping[str, Entry],
    settings: Config,
    overrides: Mapping[str, Any] | None = None,
) -> dict[str, Entry]:
    """Each problem's entry, by name. `settings` fill in what a generated problem leaves open."""
    entries: dict[str, Entry] = {}
    for source in dict.fromkeys(sources):
        entry, keys = find_entry(source, known), ["seed"]
        if entry.get("generator") in HANSEN:
            keys += ["n", "noise"]
        elif entry.get("generator") == "imdb":
            keys += ["n"]
        defaults = {key: settings[key] for key in keys if key in settings}
        if (name := source if source in known else Path(source).stem) in entries:
            raise InputError(f"two different problems are both named {name!r}; rename one")
        entries[name] = relocatable(resolve(source, entry, overrides, defaults))
    return entries


def _require_method(name: str, sources: Mapping[str, Any], where: str) -> None:
    if name not in sources:
        raise InputError(f"config: {where}: {unknown('method', name, sources)}")


def whole_numbers(data: Any) -> Any:
    """1e4 and 10000 are one setting, and must not make two different jobs."""
    if isinstance(data, dict):
        return {key: whole_numbers(value) for key, value in data.items()}
    if isinstance(data, list):
        return [whole_numbers(value) for value in data]
    return int(data) if isinstance(data, float) and data.is_integer() and abs(data) < 1e15 else data
