"""Each of Hansen's problems and examples, under the name that the reference file gives it."""

from functools import partial

import numpy as np

from bilevel import regtools

CASES = {name: partial(getattr(regtools, name)) for name in ("baart", "foxgood", "phillips")}


def error(found, expected):
    """Relative to the largest entry, as some entries are differences that cancel."""
    assert np.shape(found) == np.shape(expected)
    return np.abs(found - expected).max() / np.abs(expected).max()
