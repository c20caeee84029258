"""A structured operator is the same matrix, in less memory."""

import numpy as np
import pytest
from hansen_cases import CASES

from bilevel.operators import Dense, Operator


@pytest.mark.parametrize("n", [4, 32, 400])
@pytest.mark.parametrize("name", CASES)
def test_structured_equals_dense(name, n):
    n = max(n, 6) if name == "spikes" else n
    matrix, *vectors = CASES[name](n)
    operator, *same = CASES[name](n, structured=True)
    assert type(matrix) is np.ndarray
    assert isinstance(operator, Operator)
    assert n < 400 or not isinstance(operator, Dense)
    assert all(map(np.array_equal, vectors, same))
    norm = np.linalg.norm(matrix, 2)
    for found in operator @ np.eye(n), (operator.T @ np.eye(n)).T, operator.toarray():
        assert np.linalg.norm(found - matrix) <= 1e-13 * norm
    assert operator.norm == pytest.approx(norm, rel=1e-11)
