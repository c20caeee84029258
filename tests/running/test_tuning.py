"""The grid of trials, and the rule that chooses among them."""

import pytest

from bilevel import log_grid
from bilevel.running.tuning import choose, grid


@pytest.mark.parametrize("trials", [4, 9, 12, 16])
@pytest.mark.parametrize("parameters", ["a", "ab", "abc"])
def test_grids_have_one_size_whatever_the_number_of_parameters(trials, parameters):
    points = grid(dict.fromkeys(parameters, log_grid(1e-3, 1e3)), trials, None)
    assert len({tuple(point.values()) for point in points}) == len(points) == trials


def test_the_tuning_rule_looks_at_both_levels():
    ignores_outer, balanced, ignores_inner = (
        {"inner": inner, "outer": outer} for inner, outer in [(0, 90), (0.5, 10), (50, 0)]
    )
    assert choose([ignores_outer, balanced, ignores_inner], 100, 0.01) == balanced
