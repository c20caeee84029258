"""`bilevel new-baseline`, `new-problem` and `new-study`, and `bilevel check`."""

import keyword
import re
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from bilevel.catalog.entries import catalog
from bilevel.running import contract
from bilevel.running.registry import sources
from bilevel.support.atomic import write_text
from bilevel.support.errors import InputError, unknown
from bilevel.support.paths import slug

TEMPLATES = Path(__file__).with_name("templates")


def new_baseline(arguments: Namespace) -> int:
    name, taken = arguments.name, {name: str(each) for name, each in sources().items()}
    _require_free(name, "method", taken, ("count", "log_grid", "method", "natural_step", "bilevel"))
    return _write(Path("baselines", f"{name}.py"), "baseline.py.txt", f"bilevel check {name}")


def new_problem(arguments: Namespace) -> int:
    name = arguments.name
    taken = {name: entry.get("python", "in the catalog") for name, entry in catalog().items()}
    _require_free(name, "problem", taken, ("np", "L1", "LeastSquares", "Problem"))
    return _write(Path("problems", f"{name}.py"), "problem.py.txt", f"bilevel solve {name}")


def new_study(arguments: Namespace) -> int:
    name = arguments.name.removesuffix(".yaml")
    if slug(name) != name:
        raise InputError(f"NAME may have letters, digits, _ and -, but is {name!r}")
    return _write(Path(f"{name}.yaml"), "study.yaml", f"bilevel study {name}.yaml")


def _require_free(
    name: str, kind: str, taken: Mapping[str, str], imported: tuple[str, ...]
) -> None:
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or keyword.iskeyword(name):
        raise InputError(f"NAME must be a Python name such as my_{kind}, but is {name!r}")
    if name in imported:
        raise InputError(f"the file would import {name!r} and also define it; choose another name")
    for other, place in taken.items():
        if other.lower() == name.lower():  # Some file systems do not tell cases apart.
            raise InputError(f"there is a {kind} of that name already: {place}")


def _write(path: Path, template: str, command: str) -> int:
    if path.exists():
        raise InputError(f"{path} exists already")
    write_text(path, (TEMPLATES / template).read_text(encoding="utf-8").replace("NAME", path.stem))
    print(f"Wrote {path}. Edit it, then run: {command}")
    return 0


def check(arguments: Namespace) -> int:
    if arguments.name not in (known := sources()):
        raise unknown("method", arguments.name, known)
    marks, failures = {True: "ok", False: "FAIL", None: "skip"}, 0
    for finding in contract.check(arguments.name):
        explanation = f": {finding.explanation}" if finding.explanation else ""
        print(f"{marks[finding.passed]:5}{finding.case}{explanation}", flush=True)
        failures += finding.passed is False
    print(f"{arguments.name} {'breaks' if failures else 'meets'} the contract.")
    return 1 if failures else 0
