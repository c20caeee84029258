"""The code, data files and packages that each kind of job depends on.

Snakemake does not notice an edit to an imported module, so imports are followed here.
"""

import ast
import hashlib
import os
import platform
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import EntryPoint, PackageNotFoundError, packages_distributions, version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from bilevel.catalog import entries
from bilevel.catalog.generators import HANSEN
from bilevel.running.registry import Source
from bilevel.support.project import PACKAGE

OURS = ("bilevel", "paper_figures")
# Imports are not followed into these: few jobs use what they offer, and those name their part.
DIRECTORIES = [PACKAGE / folder / "__init__.py" for folder in ("", "regtools", "readers")]
# Packages that shape no number.
INERT = {"cloudpickle", "jsonschema", "pyarrow", "threadpoolctl", "tqdm", "yaml", *OURS}
INERT |= sys.stdlib_module_names
# Looking a module's distributions up takes a second, so ours are listed.
DISTRIBUTIONS = {"sklearn": ["scikit-learn"], "numba": ["numba", "llvmlite"]}


@dataclass(frozen=True)
class Ingredients:
    """Files with their digests, and packages with their versions, as they were when planned.

    A file goes by a name that stays the same when the project is moved.
    """

    digests: Mapping[str, str | None] = field(default_factory=dict)
    packages: Mapping[str, str] = field(default_factory=dict)
    paths: Mapping[str, Path] = field(default_factory=dict)

    def __or__(self, other: "Ingredients") -> "Ingredients":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Ingredients(*({**mine, **its} for mine, its in pairs))

    def changed(self) -> list[str]:
        """The files that were edited since."""
        return [name for name, path in self.paths.items() if digest(path) != self.digests[name]]


def of_files(paths: Mapping[str, Path]) -> Ingredients:
    return Ingredients({name: digest(path) for name, path in paths.items()}, {}, paths)


@cache
def of_modules(*names: str) -> Ingredients:
    """Some of the project's modules, and all that they import."""
    root = PACKAGE.parent
    return _closure([file for name in names for file in _files_of(name, root)], root, OURS)


@cache
def of_method(source: Source) -> Ingredients:
    """Its file, the modules that it imports from its own folder or package, and other packages."""
    origin = source.origin
    if origin is None:
        return of_modules("bilevel.online.methods")
    if isinstance(origin, EntryPoint):
        top = origin.module.partition(".")[0]
        root, installed = _root_of(top), {origin.value: origin.dist.version if origin.dist else ""}
        return _closure(_files_of(origin.module, root), root, (top,)) | Ingredients({}, installed)
    return _closure([origin], origin.parent.parent)


def of_data(entry: Mapping[str, Any]) -> Ingredients:
    files = {name: Path(name) for name in entries.files(entry)}
    modules = ["bilevel.catalog.data", *(["bilevel.readers"] if files else [])]
    if name := entry.get("generator"):
        modules.append(f"bilevel.{'regtools' if name in HANSEN else 'catalog.generators'}.{name}")
    return of_modules(*modules) | of_files(files)


def digest(path: str | Path) -> str | None:
    """Of a file's content, or None if there is no such file."""
    try:
        status = os.stat(path)  # noqa: PTH116  (pathlib would take thrice as long)
        return _digest(path, status.st_ino, status.st_size, status.st_ctime_ns)
    except (FileNotFoundError, NotADirectoryError):
        return None


@cache
def _digest(path: str | Path, *status: int) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _closure(files: list[Path], root: Path, within: tuple[str, ...] = ("",)) -> Ingredients:
    found: dict[str, Path] = {}
    packages = {"python": ".".join(platform.python_version_tuple()[:2])}
    pending, seen = list(files), {*files, *DIRECTORIES}
    while pending:
        file = pending.pop()
        name, modules, versions = _imported_by(file, root, within)
        found[name] = file
        packages |= versions
        pending += modules - seen
        seen |= modules
    return of_files(found) | Ingredients({}, packages)


@cache
def _imported_by(
    file: Path, root: Path, within: tuple[str, ...]
) -> tuple[str, set[Path], dict[str, str]]:
    """The file's own name, the files under the root that it may import, and other packages."""
    modules: set[Path] = set()
    versions: dict[str, str] = {}
    for level, name in _imports(file):
        top = name.partition(".")[0]
        if level:
            modules.update(_files_of(name, file.parents[min(level, len(file.parents)) - 1]))
        elif name.startswith(within) and _is_under(root, top):
            modules.update(_files_of(name, root))
        elif top not in INERT:
            versions |= _versions(top)
    name = (file.relative_to(root) if file.is_relative_to(root) else file).as_posix()
    return name, modules, versions


@cache
def _is_under(root: Path, top: str) -> bool:
    return (root / top).is_dir() or bool(_files_of(top, root))


@cache
def _versions(module: str) -> dict[str, str]:
    """Of what provides a top-level module. Installing one that was missing counts as a change."""
    try:
        return {name: version(name) for name in DISTRIBUTIONS.get(module, [module])}
    except PackageNotFoundError:
        return {name: version(name) for name in _providers().get(module, [])}


_providers = cache(packages_distributions)


def _imports(file: Path) -> list[tuple[int, str]]:
    """Each module that the file may import, with the number of dots before it."""
    try:
        return list(_names(ast.parse(file.read_bytes())))
    except (SyntaxError, ValueError):  # The job will report it.
        return []


def _names(node: ast.AST) -> Iterator[tuple[int, str]]:
    if isinstance(node, ast.Import):
        yield from ((0, alias.name) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        prefix = f"{node.module}." if node.module else ""
        yield node.level, node.module or ""
        yield from ((node.level, prefix + alias.name) for alias in node.names)
    elif not isinstance(node, ast.expr):  # Which holds no statement, and is most of the tree.
        for child in ast.iter_child_nodes(node):
            yield from _names(child)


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
