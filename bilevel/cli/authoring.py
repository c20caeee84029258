"""`bilevel new-baseline` and `bilevel check`."""

import keyword
import re
from argparse import Namespace
from pathlib import Path

from bilevel.running import contract
from bilevel.running.registry import sources
from bilevel.support.atomic import write_text
from bilevel.support.errors import InputError, unknown

TEMPLATE = '''\
"""Iterative regularisation, as a start. This paragraph is the citation in the tables."""

from collections.abc import Iterator
from itertools import count

from bilevel import Positive, Problem, Vector, log_grid, method, natural_step


@method(
    label="NAME",
    needs=[],  # Such as bilevel.smooth_inner or bilevel.bounded_domain.
    tune={"scale": log_grid(1e-1, 1e2), "weight": log_grid(1e-3, 1e0)},
)
def NAME(
    problem: Problem,
    *,
    scale: Positive = 1.0,
    weight: Positive = 1.0,
) -> Iterator[Vector]:
    """Projected subgradient steps on the inner function plus a fading share of the outer."""
    inner, outer, x = problem.inner, problem.outer, problem.start
    step = scale * natural_step(problem, weight)
    for k in count(1):
        direction = inner.gradient(x) + weight * k**-0.5 * outer.gradient(x)
        x = problem.domain.project(x - step * k**-0.25 * direction)
        yield x
'''
IMPORTED = ("count", "log_grid", "method", "natural_step", "bilevel")


def new_baseline(arguments: Namespace) -> int:
    name = arguments.name
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or keyword.iskeyword(name):
        raise InputError(f"NAME must be a Python name such as my_method, but is {name!r}")
    if name in IMPORTED:
        raise InputError(f"the file would import {name!r} and also define it; choose another name")
    # Some file systems do not tell cases apart.
    for source in sources().values():
        if source.name.lower() == name.lower():
            raise InputError(f"there is a method of that name already: {source}")
    path = Path("baselines", f"{name}.py")
    write_text(path, TEMPLATE.replace("NAME", name))
    print(f"Wrote {path}. Edit it, then run: bilevel check {name}")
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
