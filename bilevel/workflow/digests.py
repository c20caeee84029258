"""Digests of the code and data that each kind of job depends on.

Snakemake does not notice an edit to an imported module, so imports are followed here.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib.metadata import EntryPoint, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bilevel.catalog.entries import FILE_KEYS
from bilevel.catalog.generators import HANSEN
from bilevel.running.environment import NUMERICAL_PACKAGES
from bilevel.running.registry import Source
from bilevel.support.project import PACKAGE

LARGE = 2**26  # A file of more bytes is known by its size and time, which is quicker.
# Imports are not followed into these: few jobs use what they offer, and those name their part.
DIRECTORIES = [PACKAGE / folder / "__init__.py" for folder in ("", "regtools", "readers")]


@cache
def of_modules(*names: str) -> str:
    """Of some of the project's modules, all that they import of it, and the numerical packages."""
    root = PACKAGE.parent
    files = [file for name in names for file in _files_of(name, root)]
    closure = _closure(files, root, within=("bilevel", "paper_figures"))
    return _combined(closure, *map(version, NUMERICAL_PACKAGES))


@cache
def of_method(source: Source) -> str:
    """Of its file, and of the modules that it imports from its own folder or package."""
    origin = source.origin
    if origin is None:
        return of_modules("bilevel.oco.methods")
    if isinstance(origin, EntryPoint):
        top = origin.module.partition(".")[0]
        root = _root_of(top)
        files = _closure(_files_of(origin.module, root), root, within=(top,))
        return _combined(files, origin.value, origin.dist.version if origin.dist else "")
    return _combined(_closure([origin], origin.parent.parent))


def of_data(entry: Mapping[str, Any]) -> str:
    files = [Path(entry[key]) for key in FILE_KEYS if key in entry]
    modules = ["bilevel.catalog.data", *(["bilevel.readers"] if files else [])]
    if name := entry.get("generator"):
        modules.append(f"bilevel.{'regtools' if name in HANSEN else 'catalog.generators'}.{name}")
    return _combined([], of_modules(*modules), *map(of_file, files))


@cache
def of_file(path: Path) -> str:
    status = path.stat()
    if status.st_size > LARGE:
        return f"{status.st_size}:{status.st_mtime_ns}"
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _combined(files: Iterable[Path], *others: str) -> str:
    parts = [*sorted(f"{file.name}:{of_file(file)}" for file in files), *others]
    return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:20]


def _closure(files: list[Path], root: Path, within: tuple[str, ...] = ("",)) -> set[Path]:
    found: set[Path] = set()
    pending = list(files)
    while pending:
        file = pending.pop()
        if file in found or (file in DIRECTORIES and file not in files):
            continue
        found.add(file)
        for level, name in _imports(file):
            if level:
                pending += _files_of(name, file.parents[min(level, len(file.parents)) - 1])
            elif name.startswith(within):
                pending += _files_of(name, root)
    return found


@cache
def _imports(file: Path) -> list[tuple[int, str]]:
    """Each module that the file may import, with the number of dots before it."""
    try:
        return list(_names(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # The job will report it.
        return []


def _names(tree: ast.AST) -> Iterator[tuple[int, str]]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((0, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            prefix = f"{node.module}." if node.module else ""
            yield node.level, node.module or ""
            yield from ((node.level, prefix + alias.name) for alias in node.names)


@cache
def _files_of(module: str, root: Path) -> list[Path]:
    stem = root.joinpath(*module.split("."))
    return [file for file in (Path(f"{stem}.py"), stem / "__init__.py") if file.is_file()]


def _root_of(top: str) -> Path:
    """The folder that holds a top-level package or module, found without importing it."""
    spec = find_spec(top)
    if spec is None:
        return Path()
    places = spec.submodule_search_locations or [spec.origin or top]
    return Path(next(iter(places))).parent
