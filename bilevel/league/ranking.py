"""One number for each method: the geometric mean of its costs over all problems.

Where a method does not apply, its cost is filled in from how it compares with the others on the
problems that they share. For that, the logarithm of a cost is fitted by least squares as a
problem's part plus a method's part. So an easy problem flatters nobody. No cost is filled in that
is better than the best on that problem, or worse than a miss.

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
    fitted = _fitted(logs, weights * hits.any(axis=1))
    guesses = fitted.clip(np.nanmin(logs, axis=1, keepdims=True), misses[:, None])
    means = np.einsum("rp,rpm->rm", weights, np.where(np.isnan(logs), guesses, logs))
    means = np.where(weights @ hits > 0, means, (weights @ misses)[:, None])
    return np.where(weights @ ~np.isnan(logs) > 0, means, np.nan)


def _fitted(logs: Matrix, weights: Matrix) -> Matrix:
    """A table like `logs` for each row of weights."""
    applies = ~np.isnan(logs)
    shares, typical = applies / applies.sum(axis=1, keepdims=True), np.nanmean(logs, axis=1)
    # With the problems' parts eliminated, the normal equations are a sum over the problems.
    centring = applies[:, :, None] * (np.eye(logs.shape[1]) - shares[:, None, :])
    pull = weights @ np.nan_to_num(logs - typical[:, None])
    inverses = np.linalg.pinv(np.tensordot(weights, centring, 1), rtol=1e-9, hermitian=True)
    parts = np.einsum("rij,rj->ri", inverses, pull)
    return np.asarray((typical - parts @ shares.T)[:, :, None] + parts[:, None, :])
