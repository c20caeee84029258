"""Each of Hansen's problems and examples, under the name that the reference file gives it."""

from functools import partial

import numpy as np

from bilevel import regtools

PLAIN = "baart", "foxgood", "phillips", "shaw", "spikes", "ursell", "wing"
VARIANTS = {"deriv2": (1, 2, 3), "gravity": (1, 2, 3), "heat": (1, 5), "i_laplace": (1, 2, 3, 4)}
CASES = {name: getattr(regtools, name) for name in PLAIN} | {
    f"{name}.{k}": partial(getattr(regtools, name), **{"kappa" if name == "heat" else "example": k})
    for name, variants in VARIANTS.items()
    for k in variants
}


def error(found, expected):
    """Relative to the largest entry, as some entries are differences that cancel."""
    assert np.shape(found) == np.shape(expected)
    return np.abs(found - expected).max() / np.abs(expected).max()
