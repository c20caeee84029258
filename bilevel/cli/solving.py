"""`bilevel solve`."""

import json
import math
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from bilevel.catalog.assembly import assemble
from bilevel.catalog.entries import FILE_KEYS, Entry
from bilevel.cli.problems import requested_data
from bilevel.model.problem import Problem
from bilevel.running import driver, environment
from bilevel.running.registry import find_method
from bilevel.running.result import FAILURES, Result
from bilevel.running.runs import Run
from bilevel.support.arrays import Vector
from bilevel.support.atomic import atomic_path, write_text
from bilevel.support.errors import InputError
from bilevel.support.schemas import parse_yaml

FORMATS = (".parquet", ".json", ".csv", ".npy")
MOST_LABELLED = 100  # Entries of x.


def solve(arguments: Namespace) -> int:
    # What a baseline prints must not end up inside the JSON.
    with redirect_stdout(sys.stderr), threadpool_limits(1):
        method = find_method(arguments.method)
        parameters = method.with_defaults(dict(map(_setting, arguments.set)))
        name, entry, dataset = requested_data(arguments)
        problem, names = assemble(entry, dataset), dataset.names
        del dataset  # The problem has its own copy.
        output = arguments.output and _checked_output(Path(arguments.output), entry)
        result = driver.solve(problem, method, arguments.iterations, **parameters)
        facts = {"problem": name, "entry": entry, "seed": entry["seed"], **environment.describe()}
    outcome = _outcome(problem, result)
    summary = outcome | {"x": result.x.tolist()} | ({"names": names} if names else {})
    if arguments.json:
        print(json.dumps(summary))
    else:
        for key, value in outcome.items():
            print(f"{key:14} {value:.8g}" if isinstance(value, float) else f"{key:14} {value}")
        print_solution(result.x, names)
    if output:
        run = Run.of(result, **facts, budget={"iterations": arguments.iterations})
        _save(output, run, result, summary)
    return 1 if result.status in FAILURES else 0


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


def _setting(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not (key and equals and value):
        raise InputError(f"--set needs KEY=VALUE, but got {text!r}")
    return key.strip(), parse_yaml(value, f"--set {key}")


def _checked_output(path: Path, entry: Entry) -> Path:
    if path.suffix.lower() not in FORMATS or path.is_dir():
        raise InputError(f"--output must name a file that ends in one of {', '.join(FORMATS)}")
    if path.exists() and any(path.samefile(entry[key]) for key in FILE_KEYS if key in entry):
        raise InputError(f"--output would overwrite the data in {path}")
    path.parent.mkdir(parents=True, exist_ok=True)  # Better to fail now than after the run.
    return path


def _outcome(problem: Problem, result: Result) -> dict[str, Any]:
    with np.errstate(all="ignore"):
        values = {"inner": problem.inner(result.x), "outer": problem.outer(result.x)}
        values |= {name: metric(result.x) for name, metric in problem.metrics.items()}
    return {
        "method": result.method,
        "status": str(result.status),
        "iterations": result.iterations,
        **{name: value if math.isfinite(value) else None for name, value in values.items()},
    }


def _save(path: Path, run: Run, result: Result, summary: dict[str, Any]) -> None:
    match path.suffix.lower():
        case ".parquet":
            run.save(path)
        case ".json":
            write_text(path, json.dumps(summary) + "\n")
        case ".csv":
            write_text(path, result.trace.to_csv(index=False))
        case _:
            with atomic_path(path) as scratch, scratch.open("wb") as file:
                np.save(file, result.x)
