"""The errors that a computation may end in without being a bug. Only these are ever caught."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.linalg import LinAlgError

log = logging.getLogger(__name__)
NUMERICAL = ArithmeticError, LinAlgError, MemoryError


def finite(array: np.ndarray) -> np.ndarray:
    """For what goes to SciPy, whose own check would report an overflow as a `ValueError`."""
    if not np.isfinite(array).all():
        raise FloatingPointError("an entry has overflowed")
    return array


def log_failure(subject: str, error: BaseException) -> None:
    log.info("%s broke down: %r.", subject, error)


@contextmanager
def may_break_down(subject: str) -> Iterator[None]:
    """Log a numerical failure of the block, and go on after it."""
    try:
        yield
    except NUMERICAL as error:
        log_failure(subject, error)
