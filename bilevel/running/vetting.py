"""Check what a user asks of their own code, in a process that the code cannot harm."""

from collections.abc import Callable
from functools import partial

from bilevel.running.isolation import Crashed, Hung, isolated
from bilevel.support.errors import InputError


def complaint(check: Callable[[], object], broken: type[InputError], patience: float) -> str:
    """The message of its `InputError`. Code that is `broken`, crashes or hangs gets none."""
    try:
        return isolated(partial(_message, check, broken), patience, quiet=True)
    except (Crashed, Hung):
        return ""


def _message(check: Callable[[], object], broken: type[InputError], heartbeat: object) -> str:
    try:
        check()
    except InputError as error:
        return "" if isinstance(error, broken) else str(error)
    return ""
