"""The files that a user drops in: a method into `baselines`, a problem into `problems`."""

import hashlib
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

FOLDER_PACKAGE = "_dropins_"


def files_in(folder: Path) -> dict[str, Path]:
    """By name. A file that starts with an underscore is a helper of the others."""
    found = (path for path in folder.glob("*.py") if not path.name.startswith(("_", ".")))
    return {path.stem: path for path in sorted(found)}


def module_of(path: Path) -> ModuleType:
    """It may import a helper beside it, and the modules of the working directory."""
    path, here = path.absolute(), Path.cwd()
    if path.parent.parent == here and str(here) not in sys.path:
        sys.path.append(str(here))
    return _run(path, path.read_bytes())


@cache
def _run(path: Path, text: bytes) -> ModuleType:
    """Keyed on the text, and compiled from it, so that an edit is never hidden by a cache."""
    package = FOLDER_PACKAGE + hashlib.sha256(bytes(path.parent)).hexdigest()[:12]
    sys.modules.setdefault(package, ModuleType(package)).__path__ = [str(path.parent)]
    module = ModuleType(f"{package}.{path.stem}")
    module.__file__, module.__package__ = str(path), package
    sys.modules[module.__name__] = module
    exec(compile(text, path, "exec", dont_inherit=True), vars(module))
    return module
