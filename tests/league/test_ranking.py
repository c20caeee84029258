"""The ranking, against plain geometric means and tables whose answer is known."""

import numpy as np
import pytest

from bilevel.league import ranking as league

NAN = np.nan


def ranking(logs, miss=1e9, families=None):
    return league.ranking(logs, np.full(len(logs), np.log(miss)), families or range(len(logs)))


def test_where_all_apply_it_is_the_geometric_mean_and_its_bootstrap():
    logs = np.random.default_rng(1).normal([5, 3, 4], 1, (40, 3))
    found = ranking(logs)
    assert found.means == pytest.approx(logs.mean(axis=0))
    assert found.ranks.tolist() == [3, 1, 2]
    # By the central limit theorem, nine means in ten are within 1.645 standard errors.
    errors = 1.645 * logs.std(axis=0) / np.sqrt(40)
    assert np.diff(found.mean_ranges, axis=0)[0] / 2 == pytest.approx(errors, rel=0.12)


def test_not_applying_is_a_miss():
    found = ranking(np.log([[10, 40], [NAN, 40], [NAN, 40]]), miss=1000)
    assert np.exp(found.means) == pytest.approx([1e7 ** (1 / 3), 40])
    assert found.ranks.tolist() == [2, 1]


def test_no_method_moves_anothers_mean():
    logs = np.log([[10, 30, 5], [NAN, 60, 7], [1000, NAN, NAN]])
    assert ranking(logs).means[:2] == pytest.approx(ranking(logs[:, :2]).means)


def test_copies_of_a_problem_narrow_no_range_if_they_are_one_family():
    logs = np.random.default_rng(1).normal([5, 3], 1, (10, 2))
    copies, once = np.repeat(logs, 4, axis=0), ranking(logs).mean_ranges
    assert ranking(copies, families=[i // 4 for i in range(40)]).mean_ranges == pytest.approx(once)
    assert (np.diff(ranking(copies).mean_ranges, axis=0) < 0.6 * np.diff(once, axis=0)).all()


def test_equals_share_a_rank_and_a_close_race_shows_as_a_range():
    found = ranking(np.log([[1, 9, 50, 50], [9, 1, 50, 50], [2, 3, 50, 50]]))
    assert found.ranks.tolist() == [1, 2, 3, 3]
    assert found.rank_ranges.T.tolist() == [[1, 2], [1, 2], [3, 3], [3, 3]]


def test_misses_alone_put_no_method_ahead_of_another():
    costs = np.array([[10, 40, 40, 900, 900], [NAN, 900, NAN, NAN, 900]])
    assert ranking(np.log(costs), miss=900).ranks.tolist() == [1, 2, 2, 4, 4]
