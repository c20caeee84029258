"""Against the numbers that Regularization Tools 4.1 itself produces."""

import numpy as np
import pytest
from hansen_cases import CASES, error

from bilevel import regtools


@pytest.fixture(scope="module")
def reference(outside_file):
    with np.load(outside_file("regtools_reference.npz")) as file:
        return dict(file)


@pytest.mark.parametrize("n", [16, 32])
@pytest.mark.parametrize("name", CASES)
def test_problem_matches_the_original(reference, name, n):
    for field, found in zip("Abx", CASES[name](n), strict=True):
        expected = reference.get(f"{name}/{n}/{field}")
        assert found is None if expected is None else error(found, expected) < 1e-12, field


@pytest.mark.parametrize("order", [1, 2])
def test_differences_match_the_original(reference, order):
    assert np.array_equal(regtools.get_l(8, order).toarray(), reference[f"get_l.{order}/8/L"])
