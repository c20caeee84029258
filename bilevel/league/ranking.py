"""One number for each method, from its costs on the problems to which it applies.

The logarithm of a cost is fitted by least squares as a problem's part plus a method's part. Only
differences between methods on one problem enter the latter, so an easy problem flatters nobody.
If all methods apply everywhere, the result is each one's plain geometric mean.
"""

from typing import NamedTuple

import numpy as np

from bilevel.support.arrays import Matrix, Vector

RESAMPLES = 1000
INTERVAL = (0.05, 0.95)


class Ranking(NamedTuple):
    """An entry for each method. The ranges have two rows, from resampling the problems."""

    means: Vector
    ranks: Vector
    mean_ranges: Matrix
    rank_ranges: Matrix


def ranking(logs: Matrix) -> Ranking:
    """From a row for each problem and a column for each method, NaN where it does not apply.

    No row and no column may be all NaN. The means are logarithms too.
    """
    problems = len(logs)
    draws = np.random.default_rng(0).multinomial(problems, [1 / problems] * problems, RESAMPLES)
    means = _fitted(logs, np.vstack([np.ones(problems), draws]))
    ahead = (means[:, None, :] < means[:, :, None] - 1e-9).sum(axis=2)
    ranks = np.where(np.isnan(means), np.nan, 1 + ahead)
    mean_ranges, rank_ranges = (
        np.nanquantile(each[1:], INTERVAL, axis=0, method="closest_observation")
        for each in (means, ranks)
    )
    return Ranking(means[0], ranks[0], mean_ranges, rank_ranges)


def _fitted(logs: Matrix, weights: Matrix) -> Matrix:
    """The methods' parts plus the mean of the problems', for each row of weights on them."""
    applies = ~np.isnan(logs)
    shares, typical = applies / applies.sum(axis=1, keepdims=True), np.nanmean(logs, axis=1)
    # With the problems' parts eliminated, the normal equations are a sum over the problems.
    centring = applies[:, :, None] * (np.eye(logs.shape[1]) - shares[:, None, :])
    pull = weights @ np.nan_to_num(logs - typical[:, None])
    inverses = np.linalg.pinv(np.tensordot(weights, centring, 1), rtol=1e-9, hermitian=True)
    parts = np.einsum("rij,rj->ri", inverses, pull)
    level = np.average(typical - parts @ shares.T, axis=1, weights=weights)
    return np.where(weights @ applies > 0, parts + level[:, None], np.nan)
