"""Run a stranger's code in a process of its own, so that no crash or hang takes ours along."""

import multiprocessing
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from bilevel.support.errors import InputError

Value = TypeVar("Value")
Heartbeat = Callable[[float], None]


class Crashed(Exception):
    """The work raised an exception, or its process died. The traceback went to stderr."""


class Hung(Exception):
    """The work gave no sign of life."""


def isolated(work: Callable[[Heartbeat], Value], patience: float, quiet: bool = False) -> Value:
    """The value of `work(heartbeat)`, which counts as hung after `patience` silent seconds.

    The driver's heartbeats thin out geometrically, so patience grows by a tenth of the time
    already spent. A slow method is therefore never cut off, and a stuck one always is.
    """
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(work, theirs, os.getpid(), quiet))
    started = time.monotonic()
    process.start()
    theirs.close()
    try:
        while ours.poll(patience + (time.monotonic() - started) / 10):
            kind, content = ours.recv()
            if kind == "value":
                return content  # type: ignore[no-any-return]
            if kind == "error":
                raise Crashed(content)
        raise Hung(f"no progress for {patience:g} s")
    except EOFError:
        process.join(patience)
        raise Crashed(f"its process died with exit status {process.exitcode}") from None
    finally:
        process.kill()
        process.join()
        ours.close()


def _serve(work: Callable[[Heartbeat], Any], pipe: Connection, parent: int, quiet: bool) -> None:
    threading.Thread(target=_die_with, args=(parent,), daemon=True).start()
    os.dup2(2, 1)  # What the work prints must not mix with our own output.
    try:
        message = "value", work(lambda share: pipe.send(("alive", None)))
    except BaseException as error:
        if not quiet:
            traceback.print_exc()
        named = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        message = "error", f"{named}{error}"
    sys.stdout.flush()
    sys.stderr.flush()
    pipe.send(message)


def _die_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
