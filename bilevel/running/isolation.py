"""Run a stranger's code in a process of its own, so that no crash or hang takes ours along."""

import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from bilevel.support.dropins import FOLDER_PACKAGE
from bilevel.support.errors import InputError, unknown

Value = TypeVar("Value")
Heartbeat = Callable[[float], None]
VARIABLE = "BILEVEL_START_METHOD"
LONGEST_WAIT = 3600.0  # Seconds.
PULSE = 0.02  # Seconds. Closer heartbeats are not passed on, since each wakes the parent.


class Crashed(Exception):
    """The work raised an exception, or its process died. The traceback went to stderr."""


class Hung(Exception):
    """The work gave no sign of life."""


def start_method() -> str:
    """Fork on Linux. Windows has none, and on macOS it can crash once BLAS has run."""
    method = os.environ.get(VARIABLE) or ("fork" if sys.platform == "linux" else "spawn")
    if method not in (known := multiprocessing.get_all_start_methods()):
        raise unknown(f"value of {VARIABLE}", method, known)
    return method


def isolated(
    work: Callable[[Heartbeat], Value],
    patience: float,
    quiet: bool = False,
    method: str | None = None,
) -> Value:
    """The value of `work(heartbeat)`, which counts as hung after `patience` silent seconds.

    The driver's heartbeats thin out geometrically, so patience grows by a tenth of the time
    already spent. A slow method is therefore never cut off, and a stuck one always is. Patience
    runs from when the process has started and unpickled `work`, so `work` must be picklable.
    Any process that the work starts ends with it.
    """
    method = method or start_method()
    context: Any = multiprocessing.get_context(method)
    if method == "spawn":
        work = _ByValue(work)  # type: ignore[assignment]
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(work, theirs, quiet))
    process.start()
    theirs.close()
    try:
        ours.recv()
        started = time.monotonic()
        silence = patience + PULSE
        while _heard(ours, silence + (time.monotonic() - started) / 10):
            kind, content = ours.recv()
            if kind == "value":
                return content  # type: ignore[no-any-return]
            if kind == "error":
                raise Crashed(content)
        raise Hung(f"no progress for {patience:g} s")
    except EOFError:
        process.join(min(patience, 60))
        raise Crashed(f"its process died with exit status {process.exitcode}") from None
    finally:
        _kill(process)
        process.join()
        ours.close()


def kill_all() -> None:
    """End all the isolated work of this process."""
    for child in multiprocessing.active_children():
        _kill(child)


def _kill(process: Any) -> None:
    """With its group, which holds the processes that it has started."""
    process.kill()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)


class _ByValue:
    """Work that is pickled by cloudpickle, since a user's problem may hold a lambda."""

    def __init__(self, work: object) -> None:
        self._work = work

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        for name, module in list(sys.modules.items()):
            if name.startswith(FOLDER_PACKAGE):  # No other process could import it.
                cloudpickle.register_pickle_by_value(module)
        return pickle.loads, (cloudpickle.dumps(self._work),)


def _heard(pipe: Connection, seconds: float) -> bool:
    """Whether a message comes within so long. The system cannot wait for weeks in one call."""
    deadline = time.monotonic() + seconds
    while (left := deadline - time.monotonic()) > LONGEST_WAIT:
        if pipe.poll(LONGEST_WAIT):
            return True
    return pipe.poll(max(left, 0.0))


def _serve(work: Callable[[Heartbeat], Any], pipe: Connection, quiet: bool) -> None:
    if sys.platform != "win32":
        os.setpgid(0, 0)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    os.dup2(2, 1)  # What the work prints must not mix with our own output.
    sent = -math.inf

    def heartbeat(share: float) -> None:
        nonlocal sent
        if (now := time.monotonic()) >= sent + PULSE:
            pipe.send(("alive", None))
            sent = now

    heartbeat(0.0)
    try:
        message = "value", work(heartbeat)
    except BaseException as error:
        if not quiet:
            traceback.print_exc()
        named = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        message = "error", f"{named}{error}"
    sys.stdout.flush()
    sys.stderr.flush()
    pipe.send(message)


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        if sys.platform != "win32":
            os.killpg(0, signal.SIGKILL)
        os._exit(1)
