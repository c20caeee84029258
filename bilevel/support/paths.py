"""Paths as users write them."""

import hashlib
import os
import re


def expanded(path: str | os.PathLike[str]) -> str:
    """With the home folder for a leading ~, which no shell has replaced in Python or in YAML."""
    return os.path.expanduser(path)  # noqa: PTH111  (pathlib's raises on a name such as ~$book.xlsx)


def slug(name: str) -> str:
    """A file name for any text, which works in LaTeX too. Different texts get different names."""
    plain = re.sub(r"[^A-Za-z0-9_.=+-]+|^\.+", "_", name)
    if name and plain == name:
        return name
    return f"{plain}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}"
