"""`batch` is the sum of the chosen terms, in every form that a matrix can take."""

import tracemalloc

import numpy as np
import pytest
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator

import bilevel as B

RANDOM = np.random.default_rng(0)
DENSE = RANDOM.standard_normal((300, 200))
MATRICES = {
    "dense": DENSE,
    "tall": RANDOM.standard_normal((1000, 50)),
    "sparse": DENSE * (RANDOM.random(DENSE.shape) < 0.02),
    "low rank": DENSE[:, :5] @ DENSE[:5],
    "toeplitz": linalg.toeplitz(DENSE[:, 0], DENSE[0]),
}
LOSSES = {  # Each term, and its derivative by the score z.
    B.LeastSquares: lambda z, y: ((z - y) ** 2 / 2, z - y),
    B.Hinge: lambda z, y: (np.maximum(1 - y * z, 0), -y * (y * z < 1)),
    B.Logistic: lambda z, y: (np.log1p(np.exp(-y * z)), -y / (1 + np.exp(y * z))),
}


@pytest.mark.parametrize("rows", [[7], [299, 0, 41, 41], range(0, 300, 3)], ids=len)
@pytest.mark.parametrize(
    ("loss", "name", "form"),
    [
        *((B.LeastSquares, name, np.asarray) for name in MATRICES),
        *(
            (loss, "sparse", form)
            for loss in LOSSES
            for form in (sparse.csr_array, aslinearoperator)
        ),
        (B.Logistic, "dense", np.asarray),
    ],
)
def test_a_batch_is_the_sum_of_its_terms(loss, name, form, rows):
    A = MATRICES[name]
    y, x = np.sign(np.cos(np.arange(len(A)))), np.sin(np.arange(A.shape[1])) / 5
    values, slopes = LOSSES[loss](A[rows] @ x, y[rows])
    batch = (3 * loss(form(A), y)).batch(rows)
    assert batch.terms == len(rows)
    assert batch(x) == pytest.approx(3 * values.sum())
    assert batch.gradient(x) == pytest.approx(3 * slopes @ A[rows])
    if loss is B.LeastSquares:
        assert batch.smoothness == pytest.approx(3 * np.linalg.norm(A[rows], 2) ** 2)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("rank", [2, 20])
def test_a_batch_makes_no_array_as_long_as_the_data(form, rank):
    A = RANDOM.standard_normal((50_000, rank)) @ RANDOM.standard_normal((rank, 20))
    function = B.LeastSquares(form(A), A[:, 0])
    tracemalloc.start()
    function.batch([5, 40_000]).gradient(np.ones(20))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * len(A) / 4


def test_any_other_function_is_one_term():
    assert B.L1().batch([0, 0])([1, -2]) == 6


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([], "empty"),
        ([0, 2], "has 2, but the function has only 2 term"),
        ([-1], "has -1"),
        ([0.5], "whole numbers"),
        ([True, False], "whole numbers"),
        ([[0], [1]], r"shape \(2, 1\)"),
    ],
)
def test_bad_rows_are_refused(rows, cause):
    with pytest.raises(B.InputError, match=cause):
        B.LeastSquares(np.eye(2), [1, 1]).batch(rows)
