"""One number for each method: the geometric mean of its costs over all problems.

A problem to which a method does not apply counts as a miss. So no rank rests on a cost that was not
measured. Problems of one family share their data or their generator, and are no independent
evidence, so it is the families that are drawn again to show how much rests on their choice.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bilevel.support.arrays import Matrix, Vector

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
    names, family = np.unique(families, return_inverse=True)
    count = len(names)
    draws = np.random.default_rng(0).multinomial(count, [1 / count] * count, RESAMPLES)
    weights = np.vstack([np.ones(count), draws])[:, family]
    means = weights @ np.where(np.isnan(logs), misses[:, None], logs) / weights.sum(axis=1)[:, None]
    ranks = 1 + (means[:, None, :] < means[:, :, None] - TIE).sum(axis=2)
    mean_ranges, rank_ranges = (
        np.quantile(each[1:], INTERVAL, axis=0, method="closest_observation")
        for each in (means, ranks)
    )
    return Ranking(means[0], ranks[0], mean_ranges, rank_ranges)
