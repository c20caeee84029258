"""How `bilevel solve` shows and saves a point."""

import json
import math
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bilevel.catalog.entries import Entry, files
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector
from bilevel.support.atomic import atomic_path, write_text
from bilevel.support.errors import InputError

MOST_LABELLED = 100  # Entries of x.


def values(problem: Problem, x: Vector) -> dict[str, float]:
    with np.errstate(all="ignore"):
        levels = {"inner": problem.inner(x), "outer": problem.outer(x)}
        return levels | {name: metric(x.copy()) for name, metric in problem.metrics.items()}


def as_json(facts: Mapping[str, Any], x: Vector, names: Sequence[str]) -> str:
    plain = {
        k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in facts.items()
    }
    return json.dumps(plain | {"x": x.tolist()} | ({"names": names} if names else {}))


def print_facts(facts: Mapping[str, Any]) -> None:
    for key, value in facts.items():
        print(f"{key:14} {value:.8g}" if isinstance(value, float) else f"{key:14} {value}")


def print_solution(x: Vector, names: Sequence[str]) -> None:
    """A line for each column if they have names, or else one for the whole of x."""
    if not names:
        print(f"{'x':14} {np.array2string(x, precision=6, threshold=12, max_line_width=120)}")
        return
    labels = [name if name.isprintable() else repr(name) for name in names[:MOST_LABELLED]]
    encoding = sys.stdout.encoding or "utf-8"  # Which need not have the letters of every name.
    labels = [label.encode(encoding, "backslashreplace").decode(encoding) for label in labels]
    width = max(12, *map(len, labels))
    print("x")
    for label, value in zip(labels, x, strict=False):
        print(f"  {label:{width}} {value: .6g}")
    if len(names) > len(labels):
        print(f"  and {len(names) - len(labels)} more, which --json shows")


def checked_path(path: Path, entry: Entry, formats: Sequence[str]) -> Path:
    if path.suffix.lower() not in formats or path.is_dir():
        raise InputError(f"--output must name a file that ends in one of {', '.join(formats)}")
    if path.exists() and any(map(path.samefile, files(entry))):
        raise InputError(f"--output would overwrite the data in {path}")
    path.parent.mkdir(parents=True, exist_ok=True)  # Better to fail now than after the run.
    return path


def save(path: Path, summary: str, x: Vector) -> None:
    """The JSON object, or else x."""
    if path.suffix.lower() == ".json":
        write_text(path, summary + "\n")
    else:
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            np.save(file, x)
