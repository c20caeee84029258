"""The matrix SB⁻¹Sᵀ for sparse rows S and a sparse band B, by George's nested dissection.

Variables are eliminated region by region. A row of S then takes part only in the regions that it
touches, and a ray through an image misses most.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from bilevel.support.arrays import Matrix
from bilevel.support.compiling import in_order

LEAF = 64  # A region of so many variables is not divided.


class Dissection:
    """`pattern` has the entries that B may have, within `width` of the diagonal."""

    def __init__(self, pattern: Any, width: int, rows: Any) -> None:
        self.order, size = rows.shape
        links = sparse.hstack([pattern, rows.T], "csr")
        self._whole = _Region(links, width, np.arange(size))
        self._scratch = np.empty(self.order**2)  # Fresh memory costs as much as the products.

    def core(self, band: Matrix) -> Matrix:
        """Its upper triangle, for band[k, j] = B[j + k, j]."""
        total = np.zeros((self.order, self.order))
        self._whole.eliminate(band, total, self._scratch)
        return total


class _Region:
    """Its `own` variables part its subregions. Outside, it touches its `rim` and some `rows`."""

    def __init__(self, links: Any, width: int, variables: np.ndarray) -> None:
        size, within = links.shape[0], links[variables]
        own, parts = _divided(within[:, variables].tocoo(), variables, width)
        self.outside = np.setdiff1d(within.indices, variables)  # Row i has the number size + i.
        self.own, self.rim = len(own), int(np.searchsorted(self.outside, size))
        self.rows = self.outside[self.rim :] - size
        self.breaks = _breaks(self.rows)
        front = np.concatenate([own, self.outside])
        place = np.zeros(links.shape[1], dtype=np.intp)
        place[front] = np.arange(len(front))
        regions = [_Region(links, width, part) for part in parts if len(part)]
        places = [place[region.outside] for region in regions]
        self.parts = list(zip(regions, places, map(_breaks, places), strict=True))
        entries = links[own][:, front].tocoo()
        i, j = own[entries.row], front[entries.col]
        of_band = j < size
        self.fixed = entries.row[~of_band], entries.col[~of_band], entries.data[~of_band]
        self.target = entries.row[of_band], entries.col[of_band]
        self.source = np.abs(i - j)[of_band], np.minimum(i, j)[of_band]

    def eliminate(self, band: Matrix, total: Matrix, scratch: np.ndarray) -> Matrix:
        """Add its share to the total, and return how that changes the rim's part of [B Sᵀ]."""
        own, rim, count = self.own, self.rim, len(self.rows)
        front = np.zeros((own + rim, own + rim + count))
        front[self.target], front[self.fixed[:2]] = band[self.source], self.fixed[2]
        for region, places, breaks in self.parts:
            _add(front, places, breaks, region.eliminate(band, total, scratch), False)
        if not (own and rim + count):
            return front[own:, own:]
        factor, failed = lapack.dpotrf(front[:own, :own], lower=True)
        if failed:
            raise ArithmeticError("the matrix is not positive definite")
        solved = blas.dtrsm(1.0, factor, front[:own, own:].T, side=1, lower=True, trans_a=True)
        if count:
            share = scratch[: count**2].reshape(count, count)
            blas.dsyrk(1.0, solved[rim:], c=share.T, lower=True, overwrite_c=True)
            _add(total, self.rows, self.breaks, share, True)
        return np.asarray(front[own:, own:] - solved[:rim] @ solved.T)


def _divided(edges: Any, variables: np.ndarray, width: int) -> tuple[np.ndarray, list[np.ndarray]]:
    """A separator and the parts: quarters if B couples neighbours in a grid, and else halves."""
    if len(variables) <= LEAF:
        return variables, []
    low, right = (place > (place.min() + place.max()) // 2 for place in divmod(variables, width))
    for part in 2 * low + right, 1 * (variables > np.median(variables)):
        between = np.zeros(len(variables), dtype=bool)
        between[edges.row[part[edges.row] < part[edges.col]]] = True
        if between.sum() <= 3 * np.sqrt(len(variables)):
            break
    return variables[between], [variables[(part == k) & ~between] for k in range(4)]


def _breaks(places: np.ndarray) -> np.ndarray:
    """Where each run of neighbouring places starts, and the last one ends."""
    return np.concatenate([[0], np.flatnonzero(np.diff(places) != 1) + 1, [len(places)]])


@in_order
def _add(total: Any, places: Any, breaks: Any, part: Any, upper: bool) -> None:
    """total[places[i], places[j]] += part[i, j], perhaps for j ≥ i alone."""
    for i in range(len(part)):
        row = places[i]
        for k in range(len(breaks) - 1):  # A run is added as a vector.
            start, stop = max(breaks[k], i * upper), breaks[k + 1]
            if start < stop:
                target, source = np.uintp(places[start]), np.uintp(start)
                for j in range(np.uintp(stop - start)):
                    total[row, target + j] += part[i, source + j]
