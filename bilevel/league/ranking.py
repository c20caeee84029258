"""One number for each method, from its costs on the problems to which it applies.

The logarithm of a cost is fitted by least squares as a problem's part plus a method's part. Only
differences between methods on one problem enter the latter, so an easy problem flatters nobody.
If all methods apply everywhere, the result is each one's plain geometric mean.

Two misses say nothing of which method is better. So a problem that nobody solves is not fitted,
and a method that solves nothing has the mean of a miss.
"""

from typing import NamedTuple

import numpy as np

from bilevel.support.arrays import Matrix, Vector

RESAMPLES = 1000
INTERVAL = (0.05, 0.95)
TIE = 1e-9


class Ranking(NamedTuple):
    """An entry for each method. The ranges have two rows, from resampling the problems."""

    means: Vector
    ranks: Vector
    mean_ranges: Matrix
    rank_ranges: Matrix


def ranking(logs: Matrix, misses: Vector) -> Ranking:
    """From a row for each problem and a column for each method, NaN where it does not apply.

    No row and no column may be all NaN. `misses` has the entry that stands for a miss on each
    problem. The means are logarithms too.
    """
    problems = len(logs)
    draws = np.random.default_rng(0).multinomial(problems, [1 / problems] * problems, RESAMPLES)
    means = _means(logs, misses, np.vstack([np.ones(problems), draws]) / problems)
    ahead = (means[:, None, :] < means[:, :, None] - TIE).sum(axis=2)
    ranks = np.where(np.isnan(means), np.nan, 1 + ahead)
    mean_ranges, rank_ranges = (
        np.nanquantile(each[1:], INTERVAL, axis=0, method="closest_observation")
        for each in (means, ranks)
    )
    return Ranking(means[0], ranks[0], mean_ranges, rank_ranges)


def _means(logs: Matrix, misses: Vector, weights: Matrix) -> Matrix:
    """For each row of weights on the problems."""
    hits = logs < misses[:, None] - TIE
    telling = weights * hits.any(axis=1)
    worst = (weights @ misses)[:, None]
    means = _fitted(logs, telling) + ((weights - telling) @ misses)[:, None]
    means = np.where(weights @ hits > 0, np.minimum(means, worst - 2 * TIE), worst)
    return np.where(weights @ ~np.isnan(logs) > 0, means, np.nan)


def _fitted(logs: Matrix, weights: Matrix) -> Matrix:
    """The weighted sum over the problems of what the fit predicts for each method."""
    applies = ~np.isnan(logs)
    shares, typical = applies / applies.sum(axis=1, keepdims=True), np.nanmean(logs, axis=1)
    # With the problems' parts eliminated, the normal equations are a sum over the problems.
    centring = applies[:, :, None] * (np.eye(logs.shape[1]) - shares[:, None, :])
    pull = weights @ np.nan_to_num(logs - typical[:, None])
    inverses = np.linalg.pinv(np.tensordot(weights, centring, 1), rtol=1e-9, hermitian=True)
    parts = np.einsum("rij,rj->ri", inverses, pull)
    problems = (weights * (typical - parts @ shares.T)).sum(axis=1, keepdims=True)
    return np.asarray(problems + weights.sum(axis=1, keepdims=True) * parts)
