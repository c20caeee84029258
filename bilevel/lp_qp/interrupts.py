"""Ctrl-C while a compiled solver runs.

Python hears a signal only while its own code runs, as in a solver's callback, and the solver would
swallow the exception that it raises there. So the signal is noted, the callback asks the solver to
stop, and the signal is raised again afterwards.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def held_interrupt() -> Iterator[Callable[[], bool]]:
    """It gives a function that tells whether Ctrl-C has been pressed."""
    pressed, handler = threading.Event(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield pressed.is_set
        return
    signal.signal(signal.SIGINT, lambda number, frame: pressed.set())
    try:
        yield pressed.is_set
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed.is_set():
        signal.raise_signal(signal.SIGINT)
