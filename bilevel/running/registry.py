"""Find methods. Nothing lists them, and finding one imports no other.

A baseline is a file `NAME.py` that defines the method `NAME`, in the shipped `baselines`
folder or in `baselines` under the working directory; or it is an entry point in the group
`bilevel.methods`.
"""

import copyreg
import sys
import warnings
from dataclasses import dataclass, fields
from functools import cache
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from pickle import PicklingError, loads
from pkgutil import resolve_name
from typing import Any

from bilevel.support.digests import portable
from bilevel.support.dropins import FOLDER_PACKAGE, files_in, module_of
from bilevel.support.errors import InputError, unknown
from bilevel.support.project import ROOT
from bilevel.toolkit.description import Method

PAPER_METHODS = ("algorithm1", "algorithm2", "algorithm3", "algorithm4")
ENTRY_POINT_GROUP = "bilevel.methods"


class BrokenMethod(InputError):
    """A baseline was found, but could not be loaded."""


@dataclass(frozen=True)
class Source:
    """Where a method is defined, which is known without running any of its code."""

    name: str
    origin: Path | EntryPoint | None  # None for the paper's algorithms.

    def load(self) -> Method:
        try:
            if self.origin is None:
                found = getattr(import_module("bilevel.online.methods"), self.name)
            elif isinstance(self.origin, Path):
                found = getattr(module_of(self.origin), self.name, None)
            else:
                import_module(self.origin.module)  # Here, where a job's journal sees it.
                found = self.origin.load()
        except (Exception, SystemExit) as error:
            cause = f"{type(error).__name__}: {error}"
            raise BrokenMethod(f"{self} does not import: {cause}") from error
        if not isinstance(found, Method):
            raise BrokenMethod(f"{self} must define a function {self.name} under @method(...)")
        return found

    @property
    def shipped(self) -> bool:
        return self.origin in (None, ROOT / "baselines" / f"{self.name}.py")

    @property
    def place(self) -> str:
        """It changes if another file takes the name, and not if the user's folder is copied."""
        return portable(self.origin) if isinstance(self.origin, Path) else str(self)

    def __str__(self) -> str:
        if isinstance(self.origin, Path):
            return f"baselines/{self.origin.name}"
        return self.name if self.origin is None else f"the entry point {self.origin.value}"


def sources() -> dict[str, Source]:
    """The paper's algorithms, then the baselines by name. Of two with one name, the nearer wins."""
    found = {point.name: Source(point.name, point) for point in _entry_points(tuple(sys.path))}
    found |= _in_folders()
    for name in found.keys() & set(PAPER_METHODS):
        warnings.warn(f"{found.pop(name)} is ignored: {name} is the paper's", stacklevel=2)
    return _papers() | dict(sorted(found.items()))


def find_method(name: str) -> Method:
    if not isinstance(name, str):
        raise InputError(f"method must be a name or a function under @method(...), not {name!r}")
    # Entry points come last, and looking for them takes as long as a short run.
    known = _in_folders() | _papers()
    if name not in known and name not in (known := sources()):
        raise unknown("method", name, known)
    return known[name].load()


def methods() -> dict[str, Method]:
    """Every method by name. One that cannot be loaded is left out, with a warning."""
    loaded = {}
    for name, source in sources().items():
        try:
            loaded[name] = source.load()
        except BrokenMethod as error:
            warnings.warn(str(error), stacklevel=2)
    return loaded


def _papers() -> dict[str, Source]:
    return {name: Source(name, None) for name in PAPER_METHODS}


def _in_folders() -> dict[str, Source]:
    files = files_in(ROOT / "baselines") | files_in(Path.cwd() / "baselines")
    return {name: Source(name, path) for name, path in files.items()}


@cache
def _entry_points(search_path: tuple[str, ...]) -> tuple[EntryPoint, ...]:
    """Cached for each `sys.path`."""
    return tuple(entry_points(group=ENTRY_POINT_GROUP))


def _pickled(method: Method) -> tuple[Any, ...]:
    """By where it is defined, if another process can find it there, and else whole."""
    module, name = str(method.generator.__module__), method.generator.__qualname__
    found: object = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    if found is method and module.startswith(FOLDER_PACKAGE):
        return Source.load, (Source(name, Path(str(sys.modules[module].__file__))),)
    by_reference = resolve_name, (f"{module}:{name}",)
    if found is method and module != "__main__":
        return by_reference
    import cloudpickle

    try:
        return _unpickled, (cloudpickle.dumps([getattr(method, f.name) for f in fields(method)]),)
    except (PicklingError, TypeError):  # It uses a lock or a file. A worker may rerun its script.
        if found is method:
            return by_reference
        raise


def _unpickled(whole: bytes) -> Method:
    return Method(*loads(whole))


copyreg.pickle(Method, _pickled)
