"""The `bilevel` command. Exit status: 0 for success, 1 if a method failed or an answer is not
certified, 2 for bad input."""

import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from tempfile import TemporaryDirectory

from bilevel.cli.arguments import parser
from bilevel.support.errors import InputError
from bilevel.support.numba_cache import cached_in

WORKFLOWS = "reproduce", "study"  # They pass further arguments on to Snakemake.


def main(argv: Sequence[str] | None = None) -> int:
    commands = parser()
    words = list(sys.argv[1:] if argv is None else argv)
    # For Snakemake, `--` ends a list of options. argparse would swallow it.
    end = words.index("--") if words[:1] and words[0] in WORKFLOWS and "--" in words else len(words)
    arguments, rest = commands.parse_known_args(words[:end])
    arguments.rest = rest + words[end:]
    if arguments.rest and arguments.command not in WORKFLOWS:
        commands.error(f"unrecognized arguments: {' '.join(arguments.rest)}")
    module, _, function = arguments.handler.partition(":")
    try:
        with warnings.catch_warnings(), TemporaryDirectory() as scratch, cached_in(scratch):
            warnings.showwarning = _show
            return int(getattr(import_module(f"bilevel.cli.{module}"), function)(arguments))
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        print(f"bilevel: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _show(message: object, *source: object, **more: object) -> None:
    """A warning, without the line of our code that gave it."""
    print(f"bilevel: warning: {message}", file=sys.stderr)
