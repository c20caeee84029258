"""What provides a top-level module: the version of a package, or the place of a user's own code."""

import hashlib
import platform
import sys
from collections.abc import Iterable
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import (
    Distribution,
    PackageNotFoundError,
    distribution,
    packages_distributions,
)
from importlib.util import find_spec
from pathlib import Path

from bilevel.support.digests import portable
from bilevel.support.dropins import FOLDER_PACKAGE

# Packages that shape no number, and our own, whose files are recorded one by one.
INERT = {"cloudpickle", "jsonschema", "pyarrow", "threadpoolctl", "tqdm", "yaml"}
INERT |= {"bilevel", "paper_figures", "__main__", "__mp_main__", *sys.stdlib_module_names}
# Looking a module's distributions up takes a second, so ours are listed.
DISTRIBUTIONS = {"sklearn": ["scikit-learn"], "numba": ["numba", "llvmlite"]}
ABSENT = "absent"


def versions(modules: Iterable[str]) -> dict[str, str]:
    """Of Python, and of each of these that may shape a number."""
    kept = (name for name in modules if name not in INERT and not name.startswith(FOLDER_PACKAGE))
    return {name: version_of(name) for name in ("python", *kept)}


@cache
def version_of(module: str) -> str:
    """It changes when the module is installed, upgraded, or found in another place."""
    if module == "python":
        return ".".join(platform.python_version_tuple()[:2])
    try:
        spec = find_spec(module) or PathFinder.find_spec(module, [str(Path.cwd())])
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return ABSENT
    place = spec.origin or next(iter(spec.submodule_search_locations or [""]))
    if not {"site-packages", "dist-packages"} & set(Path(place).parts):
        return portable(place)
    try:
        found = [distribution(name) for name in DISTRIBUTIONS.get(module, [module])]
    except PackageNotFoundError:
        found = [distribution(name) for name in sorted(set(_providers().get(module, [])))]
    return ", ".join(map(_version, found))


def _version(package: Distribution) -> str:
    """A package that was installed from a folder may be edited and installed again as it is."""
    if not package.read_text("direct_url.json"):
        return package.version
    lines = (package.read_text("RECORD") or "").splitlines()
    code = sorted(line for line in lines if line.partition(",")[0].endswith((".py", ".so", ".pyd")))
    return f"{package.version}+{hashlib.sha256(''.join(code).encode()).hexdigest()[:8]}"


_providers = cache(packages_distributions)
