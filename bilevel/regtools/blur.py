"""Deblurring a small image."""

import numpy as np
from scipy import sparse

from bilevel.model.operators import Sparse
from bilevel.regtools.common import TestProblem, nearest
from bilevel.support.arrays import Matrix, as_count, as_number


def blur(N: int, band: int = 3, sigma: float = 0.7, *, structured: bool = False) -> TestProblem:
    """Gaussian blur of width sigma, cut off at `band` pixels, of an N × N image with black around.

    A is sparse and of order N². x is the image, column by column, and b = Ax.
    """
    N, sigma = as_count("N", N, minimum=3), as_number("sigma", sigma, positive=True)
    band = min(as_count("band", band), N)
    offsets = np.arange(1 - band, band)
    T = sparse.diags_array(np.exp(-(offsets**2) / (2 * sigma**2)), offsets=offsets, shape=(N, N))
    A = sparse.kron(T, T, format="csr") / (2 * np.pi * sigma**2)
    x = _image(N).ravel(order="F")
    return Sparse(A) if structured else A, A @ x, x


def _image(N: int) -> Matrix:
    """Two ellipses, a triangle and a cross. The last two also blank the square around them."""
    half, third, sixth, twelfth = (nearest(N / parts) for parts in (2, 3, 6, 12))
    canvas = np.zeros((2 * N, 2 * N))  # Shapes may reach over the edge.

    def window(top: int, left: int, shape: tuple[int, ...]) -> Matrix:
        return canvas[top : top + shape[0], left : left + shape[1]]

    down, across = (np.r_[steps:0:-1, 1 : steps + 1] / steps for steps in (sixth, third))
    radii = down[:, None] ** 2 + across**2
    window(2, third - 1, radii.shape)[radii < 1] = 1
    window(sixth, third - 1, radii.shape)[radii < 0.6] = 2
    window(third + twelfth, 1, (third, third))[:] = 3 * np.tri(third).T
    cross = window(half + twelfth, half, (2 * sixth + 1, 2 * sixth + 1))
    cross[:] = 0
    cross[sixth] = cross[:, sixth] = 4
    return canvas[:N, :N]
