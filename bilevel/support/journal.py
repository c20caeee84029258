"""Write down the code, data and packages that a job really loads, as `gcc -MD` does.

Two hooks do it. Python's audit hook sees each file that is opened. That is not enough for the
modules that a job inherits from the server that forks it, so a second hook, on `import`, keeps the
graph of who imported whom. A job that imports an inherited module has loaded all below it.

Each finding is appended to a file at once, which every process of the job shares. So the journal
is whole even if a method crashes or hangs. Installed packages count by name, and not by file.
"""

import builtins
import importlib
import inspect
import json
import os
import sys
import sysconfig
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name, source_from_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from bilevel.support.digests import FOLDERS, digest

# Set to anything, it turns the hooks on. In a job it says where and since when to write.
VARIABLE = "BILEVEL_JOURNAL"
SYSTEM = ("/dev/", "/etc/", "/proc/", "/sys/", "/usr/lib", "/usr/share/", f"{Path.home()}/.")

Entry = tuple[str, str, str | None]  # "file" or "module", its name, and a file's digest.

_imports: dict[str, set[str]] = defaultdict(set)  # By module, or by `package:name` that it offers.
_digests: dict[str, str | None] = {}  # Of each source file, as it was when this process read it.
_written: set[Entry] = set()
_followed: set[str] = set()  # The imports whose own imports are written.
_inside_hook = threading.local()
_import, _import_module = builtins.__import__, importlib.import_module
_path, _since = "", 0


def begin(path: Path) -> None:
    """From now on write to this file, in this process and in those that it starts."""
    os.environ[VARIABLE] = json.dumps([str(path), time.time_ns()])
    _join()


def read(path: Path) -> tuple[dict[str, str | None], set[str]]:
    """The files, each with its digest when it was first read, and the top-level modules."""
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    entries = [json.loads(line) for line in reversed(lines)]
    files = {name: content for kind, name, content in entries if kind == "file"}
    return files, {name for kind, name, _ in entries if kind == "module"}


def _join() -> None:
    global _path, _since
    if os.environ[VARIABLE].startswith("["):
        _path, _since = json.loads(os.environ[VARIABLE])


def _write(*entries: Entry) -> None:
    if _path and (new := [entry for entry in entries if entry not in _written]):
        _written.update(new)
        with suppress(FileNotFoundError), Path(_path).open("ab", buffering=0) as file:
            file.write("".join(f"{json.dumps(entry)}\n" for entry in new).encode())


def _watched_import(
    name: str,
    globals: Mapping[str, Any] | None = None,
    locals: Mapping[str, Any] | None = None,
    fromlist: Sequence[str] | None = (),
    level: int = 0,
) -> ModuleType:
    try:
        return _import(name, globals, locals, fromlist, level)
    finally:  # A module that is missing counts too, since installing it changes the result.
        if globals and not _installed(globals.get("__file__")):
            with suppress(ImportError):
                module = resolve_name("." * level + name, globals.get("__package__"))
                _imported(globals.get("__name__"), module, tuple(fromlist or ()), _path)


def _watched_import_module(name: str, package: str | None = None) -> ModuleType:
    try:
        return _import_module(name, package)
    finally:
        caller = inspect.currentframe().f_back.f_globals  # type: ignore[union-attr]
        if not _installed(caller.get("__file__")):
            _imported(caller.get("__name__"), resolve_name(name, package), ("*",), _path)


@cache  # An import inside a method's loop must cost next to nothing.
def _imported(importer: str, module: str, names: tuple[str, ...], journal: str) -> None:
    # `import a.b` gives access to all of a.
    targets = {_target(module, name) for name in names} or {module, module.partition(".")[0]}
    _imports[importer] |= targets
    if hasattr(sys.modules.get(importer), "__path__"):  # A package passes the names on.
        for name in names:
            _imports[f"{importer}:{name}"].add(_target(module, name))
    if journal:
        _write(*{entry for target in targets for entry in _with_imports(target)})


def _target(module: str, name: str) -> str:
    """What `from module import name` rests on: for a package, only where the name came from."""
    if f"{module}:{name}" in _imports:
        return f"{module}:{name}"
    return f"{module}.{name}" if f"{module}.{name}" in sys.modules else module


def _with_imports(target: str) -> Iterator[Entry]:
    if target in _followed:
        return
    _followed.add(target)
    parts = target.partition(":")[0].split(".")
    yield "module", parts[0], None
    for end in range(len(parts)):
        file = getattr(sys.modules.get(".".join(parts[: end + 1])), "__file__", None)
        if file and not _installed(file):
            yield "file", file, _digests[file] if file in _digests else _digest(file)
    for each in list(_imports.get(target, ())):
        yield from _with_imports(each)


def _audit(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "open" or event == "ctypes.dlopen":
        writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        named = isinstance(arguments[0], str | bytes | os.PathLike)
        if named and not writing and not getattr(_inside_hook, "now", False):
            _opened(os.path.abspath(os.fsdecode(arguments[0])))  # noqa: PTH100


def _opened(file: str) -> None:
    if file.endswith(".pyc"):
        with suppress(ValueError):
            file = source_from_cache(file)
    if _installed(file):
        return
    if file.endswith(".py"):
        _digests[file] = _digest(file)
        _write(("file", file, _digests[file]))
    elif _path and _is_data(file):
        _write(("file", file, _digest(file)))


def _is_data(file: str) -> bool:
    """Whether it is the suite's, or a user's code reads it. What the job itself made is not."""
    if file.endswith((".nbi", ".nbc")):  # Numba's cache.
        return False
    with suppress(OSError):
        if Path(file).stat().st_ctime_ns >= _since:
            return False
    if _ours(file):
        return True
    frame = inspect.currentframe()
    while frame and not _users(frame.f_globals):
        frame = frame.f_back
    return bool(frame) and (file.startswith(f"{Path.cwd()}{os.sep}") or not file.startswith(SYSTEM))


def _users(namespace: Mapping[str, Any]) -> bool:
    file = namespace.get("__file__")
    script = namespace.get("__name__") in ("__main__", "__mp_main__")
    return not (script or _installed(file) or _ours(str(file)))


def _digest(file: str) -> str | None:
    _inside_hook.now = True
    try:
        return digest(file)
    finally:
        _inside_hook.now = False


@cache
def _ours(file: str) -> bool:
    return file.startswith(tuple(f"{folder}{os.sep}" for folder in FOLDERS.values()))


@cache
def _installed(file: str | None) -> bool:
    """Whether it is part of Python or of a package other than ours. Built-in code has no file."""
    if not file:
        return True
    in_package = {"site-packages", "dist-packages"} & set(Path(file).parts)
    return not _ours(file) and bool(in_package or file.startswith(_PYTHON))


_PYTHON = tuple(sysconfig.get_path(name) + os.sep for name in ("stdlib", "platstdlib", "scripts"))

if VARIABLE in os.environ:
    _join()
    sys.addaudithook(_audit)
    builtins.__import__ = _watched_import
    importlib.import_module = _watched_import_module
