"""A file's content as a digest, and a name for it that stays when its folder is copied."""

import hashlib
import os
import stat
from functools import cache
from pathlib import Path

from bilevel.support.project import PACKAGE, ROOT

# The suite's own folders, which lie elsewhere on every machine.
FOLDERS = {"<bilevel>": PACKAGE, "<paper_figures>": PACKAGE.parent / "paper_figures"}
FOLDERS |= {f"<{name}>": ROOT / name for name in ("baselines", "config", "data")}


def digest(path: str | Path) -> str | None:
    """Of a file's content, or None if there is no such file to read."""
    try:
        status = os.stat(path)  # noqa: PTH116  (pathlib would take thrice as long)
        if not stat.S_ISREG(status.st_mode):
            return None
        return _digest(path, status.st_ino, status.st_size, status.st_ctime_ns)
    except OSError:
        return None


@cache
def _digest(path: str | Path, *status: int) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def portable(path: str | Path) -> str:
    """From the working directory or a folder of the suite, whichever holds the file more nearly."""
    return _portable(path, Path.cwd())


@cache
def _portable(path: str | Path, here: Path) -> str:
    whole = Path(os.path.normpath(here / path))
    # In a checkout the suite's folders are the working directory's own.
    roots = {"": here} | {name: each for name, each in FOLDERS.items() if each.parent != here}
    holders = [name for name, root in roots.items() if whole.is_relative_to(root)]
    if not holders:
        return Path(path).as_posix()
    nearest = max(holders, key=lambda name: len(roots[name].parts))
    return Path(nearest, whole.relative_to(roots[nearest])).as_posix()


def located(name: str) -> str:
    """The path of a file on this machine, from its portable name."""
    first, _, rest = name.partition("/")
    return f"{FOLDERS[first]}/{rest}" if first in FOLDERS else name
