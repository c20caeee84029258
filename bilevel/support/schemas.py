"""Read YAML, and check it against a schema with errors that a person can act on."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from bilevel.support.errors import InputError, unknown
from bilevel.support.project import ROOT

Place: TypeAlias = tuple[str | int, ...]  # The keys and indices that lead to a value.

# YAML 1.1 reads 1e-3 and 1e4 as text, which nobody who writes them means.
SCIENTIFIC = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+$")
SCALAR = re.compile(r"([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|[Tt]rue|[Ff]alse|null)$")


class _Strict(yaml.constructor.SafeConstructor):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    raise yaml.MarkedYAMLError(
                        problem=f"{key.value!r} is given twice", problem_mark=key.start_mark
                    )
                seen.add(key.value)
        return super().construct_mapping(node, deep)


class _Loader(_Strict, yaml.SafeLoader):
    pass


class _QuickLoader(_Strict, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """On libyaml, which is ten times as quick, and vaguer about what is wrong."""


for _each in _Loader, _QuickLoader:
    _each.add_implicit_resolver("tag:yaml.org,2002:float", SCIENTIFIC, list("-+.0123456789"))


def parse_yaml(text: str | bytes, origin: object) -> Any:
    """Plain data only: no tag in the text can run code."""
    with suppress(yaml.YAMLError, UnicodeError):
        return yaml.load(text, _QuickLoader)
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{origin}{line}: {error.problem}") from None
    except RecursionError:
        raise InputError(f"{origin}: it is nested too deeply") from None
    except yaml.YAMLError as error:
        raise InputError(f"{origin}: {str(error).splitlines()[0]}; save it as UTF-8") from None


def read_yaml(path: Path) -> Any:
    try:
        return parse_yaml(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def with_numbers(config: Any) -> Any:
    """Mend Snakemake's config, where 1e-3 and all nested values of `--config` come as text.

    The quotes are gone by then, so the schema says where "2024" is a name and stays text.
    """
    from jsonschema import Draft202012Validator

    schema = read_yaml(ROOT / "config" / "schema.yaml")
    texts = {
        tuple(error.absolute_path)
        for error in Draft202012Validator(schema).iter_errors(_parsed(config, set()))
        if error.validator == "type" and "string" in error.validator_value
    }
    return _parsed(config, texts)


def _parsed(data: Any, texts: set[Place], place: Place = ()) -> Any:
    if isinstance(data, Mapping):
        return {key: _parsed(value, texts, (*place, key)) for key, value in data.items()}
    if isinstance(data, list):
        return [_parsed(value, texts, (*place, index)) for index, value in enumerate(data)]
    is_scalar = isinstance(data, str) and SCALAR.match(data) and place not in texts
    return parse_yaml(data, "config") if is_scalar else data


def validate(data: Any, schema: Mapping[str, Any], origin: object) -> None:
    from jsonschema import Draft202012Validator
    from jsonschema.exceptions import best_match

    error = best_match(Draft202012Validator(schema).iter_errors(data))
    if error is None:
        return
    where = ".".join(map(str, error.absolute_path))
    prefix = f"{origin}: {where}: " if where else f"{origin}: "
    if error.validator == "additionalProperties":
        known = error.schema.get("properties", {})
        stray = next(key for key in error.instance if key not in known)
        raise InputError(prefix + str(unknown("key", stray, known)))
    raise InputError(prefix + error.message)
