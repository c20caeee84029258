"""The file that holds a reference. docs/certification.md describes the format."""

import json
import math
from pathlib import Path
from typing import Any, NamedTuple

from bilevel.engine.proof.frontier import Bracket, Frontier, Pair
from bilevel.support.atomic import write_text
from bilevel.support.errors import InputError
from bilevel.support.paths import expanded

FORMAT_VERSION = 1


class Record(NamedTuple):
    inner: Bracket
    start: Pair
    frontier: Frontier
    note: str


def write(path: str | Path, record: Record) -> None:
    content = {
        "format_version": FORMAT_VERSION,
        "note": record.note,
        "start": record.start,
        "inner": [_finite_or_null(end) for end in record.inner],
        "ceiling": _finite_or_null(record.frontier.ceiling),
        "floor": _finite_or_null(record.frontier.floor),
        "lines": record.frontier.lines,
        "points": record.frontier.points,
    }
    write_text(path, json.dumps(content, allow_nan=False) + "\n")


def read(path: str | Path) -> Record:
    try:
        content = json.loads(Path(expanded(path)).read_bytes())
        version = content["format_version"]
        if type(version) is not int or version < 1:
            raise ValueError(f"its format_version is {version!r}")
        if version <= FORMAT_VERSION:
            return _record(content)
    except OSError as error:
        raise InputError(f"cannot read the reference {path}: {error.strerror}") from None
    except (KeyError, OverflowError, RecursionError, TypeError, ValueError) as error:
        cause = f"it lacks the key {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged, or is not a reference: {cause}") from None
    raise InputError(
        f"{path} has format version {version}, but this release reads only up to "
        f"{FORMAT_VERSION}: upgrade bilevel"
    )


def _record(content: dict[str, Any]) -> Record:
    lower, upper = content["inner"]
    inner = Bracket(_number(lower, null=-math.inf), _number(upper, null=math.inf))
    lines, points = ([_pair(pair) for pair in content[key]] for key in ("lines", "points"))
    if inner.lower > inner.upper:
        raise ValueError("the ends of inner are the wrong way round")
    if any(multiplier < 0 for multiplier, _ in lines):
        raise ValueError("a line has a negative multiplier")
    if points != sorted(points):
        raise ValueError("the points are out of order")
    if not isinstance(content["note"], str):
        raise ValueError("the note is not text")
    ends = _number(content["ceiling"], null=math.inf), _number(content.get("floor"), null=-math.inf)
    frontier = Frontier(tuple(lines), tuple(points), *ends)
    return Record(inner, _pair(content["start"]), frontier, content["note"])


def _finite_or_null(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def _pair(pair: Any) -> Pair:
    first, second = pair
    return _number(first), _number(second)


def _number(value: Any, null: float | None = None) -> float:
    if value is None and null is not None:
        return null
    if type(value) not in (int, float) or not math.isfinite(value):
        raise ValueError(f"{value!r} is not a finite number")
    return float(value)
