"""One number for each method: the geometric mean of its costs over all problems.

A problem to which a method does not apply counts as a miss. So no rank rests on a cost that was not
measured. Problems of one family share their data or their generator, and are no independent
evidence, so it is the families that are drawn again to show how much rests on their choice.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bilevel.support.arrays import Matrix, Vector

# Added to each cost, so that a trivial one does not decide a mean.
SHIFTS = {"inner_calls": 10, "iteration": 10, "seconds": 0.01}
PENALTY = 2  # A miss counts as so many whole runs.
RESAMPLES = 1000
INTERVAL = (0.05, 0.95)
TIE = 1e-9


class Ranking(NamedTuple):
    """An entry for each method. The ranges have two rows, from resampling the families."""

    means: Vector
    ranks: Vector
    mean_ranges: Matrix
    rank_ranges: Matrix


def ranking(logs: Matrix, misses: Vector, families: Sequence[str]) -> Ranking:
    """From a row for each problem and a column for each method, NaN where it does not apply.

    `misses` has the entry that stands for a miss on each problem. The means are logarithms too.
    """
    means = _resampled_means(np.where(np.isnan(logs), misses[:, None], logs), families)
    ranks = 1 + (means[:, None, :] < means[:, :, None] - TIE).sum(axis=2)
    return Ranking(means[0], ranks[0], _range(means), _range(ranks))


def ratio(logs: Matrix, shift: float, families: Sequence[str]) -> tuple[float, float, float]:
    """The first column's shifted mean over the second's, and the two ends of its range."""
    first, second = (np.exp(_resampled_means(logs, families)) - shift).T
    with np.errstate(all="ignore"):  # A method may solve all at no cost.
        ratios = first / second
    low, high = _range(ratios)
    return float(ratios[0]), float(low), float(high)


def _resampled_means(logs: Matrix, families: Sequence[str]) -> Matrix:
    """The means of the columns: first over the problems as they are, and then for each draw."""
    names, family = np.unique(families, return_inverse=True)
    count = len(names)
    draws = np.random.default_rng(0).multinomial(count, [1 / count] * count, RESAMPLES)
    weights = np.vstack([np.ones(count), draws])[:, family]
    return np.asarray(weights @ logs / weights.sum(axis=1)[:, None])


def _range(resampled: NDArray[Any]) -> Matrix:
    return np.asarray(np.quantile(resampled[1:], INTERVAL, axis=0, method="closest_observation"))
