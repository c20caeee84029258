"""Sources of data that need no file: Hansen's problems, and each module of this package.

A module `NAME` defines `NAME(n, seed, **options) -> Dataset`, with a default for `n`.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from bilevel.catalog.dataset import Dataset
from bilevel.support.errors import unknown

# Each is imported when it is used, so that an edit to one outdates no other problem.
HANSEN = ["baart", "blur", "deriv2", "foxgood", "gravity", "heat", "i_laplace", "phillips"]
HANSEN += ["shaw", "spikes", "ursell", "wing"]
OURS = sorted(path.stem for path in Path(__file__).parent.glob("[a-z]*.py"))
# What an entry on one of Hansen's problems means if neither it nor its experiment says.
HANSEN_DEFAULTS = {"n": 1000, "noise": 0.01}


def find(name: str, options: Mapping[str, Any]) -> Callable[..., Any]:
    if name not in HANSEN + OURS:
        raise unknown("generator", name, HANSEN + OURS)
    module = import_module(f"{'bilevel.regtools' if name in HANSEN else __name__}.{name}")
    generator: Callable[..., Any] = getattr(module, name)
    known = set(list(inspect.signature(generator).parameters)[1:]) - {"seed", "structured"}
    for option in options.keys() - known:
        raise unknown(f"option of {name}", option, known)
    return generator


def generate(entry: Mapping[str, Any]) -> Dataset:
    name, options = entry["generator"], entry.get("options", {})
    generator = find(name, options)
    if name in HANSEN:
        # n counts the unknowns, but blur takes the side of its image.
        n = round(math.sqrt(entry["n"])) if name == "blur" else entry["n"]
        arrays = generator(n, structured=entry["structure"], **options)
        return replace(Dataset(*arrays), shape=(n, n) if name == "blur" else ())
    size = {"n": entry["n"]} if "n" in entry else {}
    dataset: Dataset = generator(**size, seed=entry["seed"], **options)
    return dataset
