"""`bilevel reproduce`: the workflow, wherever the package is installed."""

import subprocess
import sys
from argparse import Namespace
from itertools import pairwise
from pathlib import Path

from bilevel.support.project import ROOT


def reproduce(arguments: Namespace) -> int:
    directory = Path(arguments.directory).resolve()
    directory.mkdir(parents=True, exist_ok=True)
    end = arguments.rest.index("--") if "--" in arguments.rest else len(arguments.rest)
    rest, targets = arguments.rest[:end], arguments.rest[end + 1 :]
    if any(word.startswith("-") for word in targets):  # It parted our options from Snakemake's.
        rest, targets = rest + targets, []
    rest = _split(rest)
    rest = [
        _shipped_profile(word) if flag == "--profile" else word
        for flag, word in pairwise(["", *rest])
    ]
    if arguments.quick:
        rest = _with_config(rest, ROOT / "config" / "quick.yaml")
    ours = ["--snakefile", str(ROOT / "Snakefile"), "--directory", str(directory)]
    command = [sys.executable, "-m", "snakemake", *ours, *rest]
    return subprocess.run([*command, "--", *targets] if targets else command).returncode


def _split(words: list[str]) -> list[str]:
    """--flag=value as two words, for the flags that are looked at here."""
    joined = ("--profile=", "--configfile=", "--configfiles=")
    return [part for w in words for part in (w.split("=", 1) if w.startswith(joined) else [w])]


def _shipped_profile(name: str) -> str:
    shipped = ROOT / "profiles" / name
    return str(shipped) if shipped.is_dir() and not Path(name).exists() else name


def _with_config(words: list[str], config: Path) -> list[str]:
    """Under the user's own config files, of which Snakemake keeps only the last list."""
    for index, word in enumerate(words):
        if word in ("--configfile", "--configfiles"):
            return [*words[: index + 1], str(config), *words[index + 1 :]]
    return [*words, "--configfile", str(config)]
