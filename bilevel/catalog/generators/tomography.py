"""Parallel-beam tomography of a head phantom, from few angles."""

import math

import numpy as np
from scipy import sparse

from bilevel.catalog.dataset import Dataset
from bilevel.support.arrays import Vector, as_count, as_number
from bilevel.support.errors import InputError

# Shepp and Logan's ellipses with Toft's contrasts: density, two half-axes, centre, and degrees.
ELLIPSES = [
    (1.0, 0.69, 0.92, 0, 0, 0),
    (-0.8, 0.6624, 0.874, 0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0, 18),
    (0.1, 0.21, 0.25, 0, 0.35, 0),
    (0.1, 0.046, 0.046, 0, 0.1, 0),
    (0.1, 0.046, 0.046, 0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
]


def tomography(
    n: int = 128**2, seed: int = 0, *, views: int = 20, outliers: float = 0.0
) -> Dataset:
    """A square image of about n pixels, seen from evenly spaced angles by rays a pixel apart.

    Each pixel is shared between the two rays nearest its centre. The share `outliers` of the
    measurements is replaced by values drawn evenly from 0 to the largest.
    """
    side, views = max(round(math.sqrt(n)), 2), as_count("views", views)
    if as_number("outliers", outliers) > 1:
        raise InputError(f"outliers is a share of the measurements, but is {outliers}")
    row, column = np.indices((side, side)).reshape(2, -1) - (side - 1) / 2
    angles, rays = np.arange(views)[:, None] * math.pi / views, 2 * side
    offsets = column * np.cos(angles) - row * np.sin(angles) + (rays - 1) / 2
    below, part = np.divmod(offsets.round(9), 1)
    first, pixels = (below + rays * np.arange(views)[:, None]).astype(int), np.arange(side**2)
    places = np.append(first, first + 1), np.tile(pixels, 2 * views)
    A = sparse.csr_array((np.append(1 - part, part), places), shape=(views * rays, side**2))
    A.eliminate_zeros()
    A = A[np.diff(A.indptr) > 0]  # Without the rays that miss the image.
    truth = _phantom(2 * column / side, -2 * row / side)
    b, random = A @ truth, np.random.default_rng([seed, 2])
    spoilt = random.choice(len(b), round(outliers * len(b)), replace=False)
    b[spoilt] = random.uniform(0, b.max(), len(spoilt))
    return Dataset(A, b, truth, shape=(side, side))


def _phantom(x: Vector, y: Vector) -> Vector:
    image = np.zeros(len(x))
    for density, width, height, across, up, degrees in ELLIPSES:
        turned = (x - across + 1j * (y - up)) * np.exp(-1j * math.radians(degrees))
        image += density * ((turned.real / width) ** 2 + (turned.imag / height) ** 2 <= 1)
    return image.round(12)
