"""A structured operator is the same matrix, in less memory."""

import tracemalloc
from functools import partial

import numpy as np
import pytest
from hansen_cases import CASES, error

from bilevel import regtools
from bilevel.catalog.dataset import Dataset, load_instance, save_instance
from bilevel.model.operators import Dense, Operator

MATRICES = {name: case for name, case in CASES.items() if name[-2:] not in (".2", ".3", ".4")} | {
    "gravity, shallow": partial(regtools.gravity, lower=0.5, upper=1.5, depth=0.01),
    "gravity, wide": partial(regtools.gravity, lower=-0.5, upper=1.5),
}


@pytest.mark.parametrize("n", [8, 32, 400])
@pytest.mark.parametrize("name", MATRICES)
def test_structured_equals_dense(name, n):
    matrix, b, x = MATRICES[name](n)
    operator, same_b, same_x = MATRICES[name](n, structured=True)
    assert type(matrix) is np.ndarray
    assert isinstance(operator, Operator)
    assert n < 400 or not isinstance(operator, Dense)
    assert error(same_b, b) < 1e-13  # Where b = Ax, the two products round differently.
    assert np.array_equal(same_x, x)
    norm = np.linalg.norm(matrix, 2)
    for found in operator @ np.eye(n), (operator.T @ np.eye(n)).T, operator.toarray():
        assert np.linalg.norm(found - matrix) <= 1e-13 * norm
    assert operator.norm == pytest.approx(norm, rel=1e-11)


def test_structured_blur_equals_sparse():
    operator, matrix = regtools.blur(9, structured=True)[0], regtools.blur(9)[0]
    assert isinstance(operator, Operator)
    assert np.array_equal(operator @ np.eye(81), matrix.toarray())


@pytest.mark.parametrize("name", MATRICES)
def test_no_square_array_is_formed(name):
    n = 2000
    MATRICES[name](8, structured=True)  # Imports are not to be counted.
    tracemalloc.start()
    try:
        MATRICES[name](n, structured=True)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * n**2 / 2


@pytest.mark.parametrize("n", [8, 200])
@pytest.mark.parametrize("name", [*MATRICES, "blur"])
def test_operator_survives_its_file_exactly(name, n, tmp_path):
    saved = Dataset(*MATRICES.get(name, regtools.blur)(n, structured=True))
    save_instance(tmp_path / "instance.npz", {}, saved)
    loaded = load_instance(tmp_path / "instance.npz")[1]
    assert type(loaded.A) is type(saved.A)
    v = np.random.default_rng(0).standard_normal(len(saved.b))
    assert np.array_equal(loaded.A.forward(v), saved.A.forward(v))
    assert np.array_equal(loaded.A.backward(v), saved.A.backward(v))
    assert np.array_equal(loaded.b, saved.b)
    assert np.array_equal(loaded.truth, saved.truth)
