"""A study file for the problems on which a method does worst, with everyone's tuned values."""

from typing import Any

import yaml

from bilevel.catalog.entries import catalog
from bilevel.catalog.generators import HANSEN
from paper_figures.rank.entry import Entry
from paper_figures.results import Results

PROBLEMS = 3
HEADER = """\
# The problems on which the method does worst against its rivals, from `bilevel rank`.
# `bilevel study` on this file draws the curves. Under `tuned` are the league's tuned values.
"""


def write(results: Results) -> str:
    entry = Entry(results)
    settings = entry.scores.settings
    worst = list(entry.ratios.sort_values(ascending=False, kind="stable").index[:PROBLEMS])
    worst = worst or list(entry.scores.problems)[:PROBLEMS]
    study = {
        "problems": [_problem(name, settings["n"]) for name in worst],
        "methods": [_method(entry, name, worst) for name in (*entry.own, *entry.rivals)],
        **{key: list(settings[key]) for key in ("seeds", "tolerances")},
        "inner_calls": settings["inner_calls"],
    }
    return HEADER + yaml.safe_dump(
        study, sort_keys=False, default_flow_style=None, allow_unicode=True
    )


def _problem(name: str, n: int) -> str | dict[str, Any]:
    """The league gives its size to a problem that leaves it open."""
    known = catalog().get(name, {})
    sized = known.get("generator") in (*HANSEN, "imdb") and "n" not in known
    return {"problem": name, "parameters": {"n": n}} if sized else name


def _method(entry: Entry, name: str, problems: list[str]) -> dict[str, Any]:
    given = entry.params["given"] if name == entry.name else {"method": name}
    fixed = entry.scores.settings["parameters"].get(name, {}) | given.get("parameters", {})
    tuned = {problem: entry.tuned(name, problem) for problem in problems}
    return {"method": given["method"]} | ({"parameters": fixed} if fixed else {}) | {"tuned": tuned}
