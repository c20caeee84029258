"""Data that other packages ship. `data/README.md` has each source and its credit."""

import hashlib
from importlib.metadata import distribution
from pathlib import Path

from bilevel.support.errors import InputError


def locate(package: str, file: str) -> Path:
    return Path(str(distribution(package).locate_file(file)))


def verified(path: Path, sha256: str, requirement: str) -> bytes:
    content = path.read_bytes()
    if hashlib.sha256(content).hexdigest() != sha256:
        raise InputError(f"{path} has the wrong SHA-256; reinstall {requirement}")
    return content
