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
    # The original takes ursell's second differences literally, and loses n² roundings.
    tolerance = 1e-11 if name == "ursell" else 1e-12
    for field, found in zip("Abx", CASES[name](n), strict=True):
        expected = reference.get(f"{name}/{n}/{field}")
        assert found is None if expected is None else error(found, expected) < tolerance, field


def test_blur_matches_the_original(reference):
    A, b, x = regtools.blur(8)
    assert error(A.toarray(), reference["blur/8/A"]) < 1e-14
    assert error(b, reference["blur/8/b"]) < 1e-14
    assert np.array_equal(x, reference["blur/8/x"])


@pytest.mark.parametrize("order", [1, 2])
def test_differences_match_the_original(reference, order):
    assert np.array_equal(regtools.get_l(8, order).toarray(), reference[f"get_l.{order}/8/L"])
