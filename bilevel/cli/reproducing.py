"""`bilevel reproduce` and `bilevel study`: the workflows, wherever the package is installed."""

import json
import os
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from bilevel.support.errors import InputError
from bilevel.support.project import PACKAGE, ROOT
from bilevel.workflow.worker import PARENT


def reproduce(arguments: Namespace) -> int:
    directory = Path(arguments.directory).resolve()
    directory.mkdir(parents=True, exist_ok=True)
    quick = [str(ROOT / "config" / "quick.yaml")] * arguments.quick
    return _snakemake(ROOT / "Snakefile", ["--directory", str(directory)], arguments.rest, quick)


def study(arguments: Namespace) -> int:
    file = Path(arguments.file)
    if not file.is_file():
        hint = f"Did you mean {file}.yaml?" if Path(f"{file}.yaml").is_file() else ""
        raise InputError(
            f"there is no file {file}. {hint or '`bilevel new-study NAME` writes one.'}"
        )
    ours = ["--config", f"study={json.dumps(str(file), ensure_ascii=False)}"]
    ours += ["--workflow-profile", str(ROOT / "profiles" / "default")]
    for flag in "cores", "profile":
        if value := getattr(arguments, flag):
            arguments.rest.insert(0, f"--{flag}={value}")
    return _snakemake(PACKAGE / "workflow" / "study.smk", ours, arguments.rest, [])


def _snakemake(snakefile: Path, ours: list[str], words: list[str], configs: list[str]) -> int:
    """With the user's `words`, whose config files are laid over these `configs`."""
    end = words.index("--") if "--" in words else len(words)
    options, targets = words[:end], words[end + 1 :]
    if any(word.startswith("-") for word in targets):  # It parted our options from Snakemake's.
        options, targets = options + targets, []
    # Of several such flags Snakemake would keep only the last.
    lists = ArgumentParser(prog="bilevel", add_help=False, allow_abbrev=False)
    lists.add_argument("--configfile", "--configfiles", nargs="+", action="extend", default=configs)
    lists.add_argument("--profile", action="append", default=[])
    found, options = lists.parse_known_args(options)
    options += [f"--profile={_shipped_profile(name)}" for name in found.profile]
    options += ["--configfile", *found.configfile] * bool(found.configfile)
    command = [sys.executable, "-m", "snakemake", *ours, "--snakefile", str(snakefile), *options]
    command += ["--", *targets] * bool(targets)
    process = subprocess.Popen(command, env=os.environ | {PARENT: str(os.getpid())})
    return process.wait()


def _shipped_profile(name: str) -> str:
    shipped = ROOT / "profiles" / name
    return str(shipped) if shipped.is_dir() and not Path(name).exists() else name
