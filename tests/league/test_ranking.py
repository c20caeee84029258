"""The ranking, against plain geometric means and tables whose answer is known."""

import numpy as np
import pytest

from bilevel.league import ranking as league

NAN = np.nan


def ranking(logs, miss=1e9):
    return league.ranking(logs, np.full(len(logs), np.log(miss)))


def test_where_all_apply_it_is_the_geometric_mean_and_its_bootstrap():
    logs = np.random.default_rng(1).normal([5, 3, 4], 1, (40, 3))
    found = ranking(logs)
    assert found.means == pytest.approx(logs.mean(axis=0))
    assert found.ranks.tolist() == [3, 1, 2]
    # By the central limit theorem, nine means in ten are within 1.645 standard errors.
    errors = 1.645 * logs.std(axis=0) / np.sqrt(40)
    assert np.diff(found.mean_ranges, axis=0)[0] / 2 == pytest.approx(errors, rel=0.12)


def test_applying_only_to_easy_problems_is_no_advantage():
    # The last method takes twice the calls of the first wherever it applies.
    found = ranking(np.log([[10, 30, 20], [20, 60, 40], [1000, 3000, NAN], [5000, 15000, NAN]]))
    assert np.exp(found.means - found.means[0]) == pytest.approx([1, 3, 2])
    assert found.rank_ranges[:, 0].tolist() == [1, 1]


def test_gaps_are_filled_by_the_least_squares_fit_of_problem_plus_method():
    random = np.random.default_rng(2)
    logs = np.where(random.random((9, 5)) < 0.7, random.normal(size=(9, 5)), NAN)
    logs[:, 0] = 1.0
    rows, columns = np.nonzero(~np.isnan(logs))
    design = np.hstack([np.eye(9)[rows], np.eye(5)[columns]])
    fit = np.linalg.lstsq(design, logs[rows, columns])[0]
    filled = np.maximum(fit[:9, None] + fit[9:], np.nanmin(logs, axis=1)[:, None])
    filled[rows, columns] = logs[rows, columns]
    assert ranking(logs).means == pytest.approx(filled.mean(axis=0))


def test_nobody_is_credited_with_more_than_the_best_where_it_does_not_apply():
    found = ranking(np.log([[20, 4000, 4000], [NAN, 20, 30], [NAN, 20, 30]]), miss=4000)
    assert np.exp(found.means[0]) == pytest.approx(20)


def test_equals_share_a_rank_and_a_close_race_shows_as_a_range():
    found = ranking(np.log([[1, 9, 50, 50], [9, 1, 50, 50], [2, 3, 50, 50]]))
    assert found.ranks.tolist() == [1, 2, 3, 3]
    assert found.rank_ranges.T.tolist() == [[1, 2], [1, 2], [3, 3], [3, 3]]


def test_misses_alone_put_no_method_ahead_of_another():
    costs = np.array([[10, 40, 40, 900, 900], [NAN, 900, NAN, NAN, 900]])
    assert ranking(np.log(costs), miss=900).ranks.tolist() == [1, 2, 2, 4, 4]
    everywhere = np.log(np.nan_to_num(costs, nan=900))
    assert ranking(everywhere, miss=900).means == pytest.approx(everywhere.mean(axis=0))
