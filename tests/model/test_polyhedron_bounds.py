"""With two variables, linprog's pair of bounds for each can pass for our (lower, upper)."""

import numpy as np
import pytest
from scipy.optimize import Bounds

from bilevel import Polyhedron

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        (((0, None), (0, None)), [0, -np.inf], [0, np.inf]),
        (((0, None), (1, None)), [0, -np.inf], [1, np.inf]),
        (((None, None), (0, None)), [-np.inf, -np.inf], [0, np.inf]),
        ([[0, 1], [0, 2]], [0, 1], [0, 2]),
        (np.array([[-1, 5], [0, 5]]), [-1, 5], [0, 5]),
    ],
)
def test_a_likely_pair_for_each_variable_warns_and_keeps_its_meaning(bounds, lower, upper):
    with pytest.warns(UserWarning, match="not linprog's pair for each") as caught:
        domain = Polyhedron([[1, 1]], lower=1, bounds=bounds)
    assert caught[0].filename == __file__
    assert np.array(domain.limits.bounds).tolist() == [lower, upper]
    Polyhedron.of(domain.limits)


@pytest.mark.parametrize(
    "bounds",
    [
        (0, None),
        (0, (1, None)),
        ((0, 0), (1, 1)),
        ((0, 0), (None, None)),
        ((0, 1), (2, 3)),
        ((0, None), (None, 5)),
        ([-1, None], [1, None]),
        (np.array([0, 1]), np.array([0, 2])),
        Bounds([0, 1], [0, 2]),
    ],
)
def test_other_bounds_do_not_warn(bounds):
    Polyhedron([[1, 1]], lower=1, bounds=bounds)
