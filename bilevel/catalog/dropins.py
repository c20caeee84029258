"""Problems that a user writes in Python: `problems/NAME.py` defines `NAME(seed, **keywords)`.

The entry of such a problem has its file under `python`, its `seed`, and its keywords as `options`.
"""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from bilevel.model.problem import Problem
from bilevel.support.arrays import as_count
from bilevel.support.dropins import files_in, module_of
from bilevel.support.errors import InputError, unknown

FOLDER = Path("problems")


class BrokenProblem(InputError):
    """A problem was found, but could not be made."""


def entries() -> dict[str, dict[str, Any]]:
    """Of the working directory. Finding them runs none of their code."""
    return {name: {"python": path.as_posix()} for name, path in files_in(FOLDER).items()}


def resolved(entry: Mapping[str, Any], keywords: Mapping[str, Any]) -> dict[str, Any]:
    options = {**entry.get("options", {}), **keywords}
    seed = as_count("seed", options.pop("seed", entry.get("seed", 0)), minimum=0)
    return {"python": entry["python"], "seed": seed, "options": options}


def function_of(entry: Mapping[str, Any]) -> Callable[..., Any]:
    """The user's function, once it is known to take the entry's seed and keywords."""
    path = Path(entry["python"])
    try:
        function = getattr(module_of(path), path.stem, None)
    except (Exception, SystemExit) as error:
        raise BrokenProblem(f"{path} does not import: {type(error).__name__}: {error}") from error
    if not callable(function):
        raise BrokenProblem(f"{path} must define a function {path.stem}(seed)")
    signature = inspect.signature(function)
    keywords = list(signature.parameters.values())[1:]
    if not any(each.kind == each.VAR_KEYWORD for each in keywords):
        for option in entry["options"].keys() - {each.name for each in keywords}:
            raise unknown(f"parameter of {path.stem}", option, (each.name for each in keywords))
    try:
        signature.bind(entry["seed"], **entry["options"])
    except TypeError as error:
        raise InputError(f"{path}: cannot call {path.stem}(seed): {error}") from None
    return function  # type: ignore[no-any-return]


def built(entry: Mapping[str, Any]) -> Problem:
    function, path = function_of(entry), entry["python"]
    try:
        problem = function(entry["seed"], **entry["options"])
    except (Exception, SystemExit) as error:
        raise BrokenProblem(f"{path} raised {type(error).__name__}: {error}") from error
    if not isinstance(problem, Problem):
        raise BrokenProblem(f"{path} must return a Problem, but returned {type(problem).__name__}")
    return problem
