import bz2
import gzip
import lzma

import numpy as np
import pytest
from scipy import io, sparse
from sklearn.datasets import dump_svmlight_file, load_svmlight_file

from bilevel.readers import libsvm, read_dataset, read_matrix, read_vector
from bilevel.support.errors import InputError

ROWS = "+1 1:0.5 3:-2\n-1\n-1 2:1.25\n"
SAME = {
    "plain": ROWS.encode(),
    "from zero": b"1 0:0.5 2:-2\n0\n0 1:1.25\n",
    "words": ROWS.replace("+1", "spam").replace("-1", "ham").encode(),
    "title and comments": b"My heart data\n# note\n\n2 qid:1 1:.5\t3:-2 # first\n1\n1 2:1.25",
    "windows": ROWS.replace("\n", " \r\n").encode("utf-16"),
    "gzip": gzip.compress(ROWS.encode()),
    "bzip2": bz2.compress(ROWS.encode()),
    "xz": lzma.compress(ROWS.encode()),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_forms_of_one_libsvm_file(tmp_path, content):
    (path := tmp_path / "train").write_bytes(content)
    A, b = read_dataset(path, labels=True)
    assert isinstance(A, sparse.csr_array)
    assert A.toarray().tolist() == [[0.5, 0, -2], [0, 0, 0], [0, 1.25, 0]]
    assert b.tolist() == [1, -1, -1]


def test_batches_join_up(tmp_path, monkeypatch):
    monkeypatch.setattr(libsvm, "BATCH", 300)
    random = np.random.default_rng(0)
    dense, b = random.binomial(3, 0.1, (60, 20)), np.arange(60) / 4
    dump_svmlight_file(dense, b, str(tmp_path / "train"), zero_based=False)
    A, read = read_dataset(tmp_path / "train")
    assert (A.toarray().tolist(), read.tolist()) == (dense.tolist(), b.tolist())


def test_heart_scale(outside_file):
    A, b = read_dataset(outside_file("heart_scale"), labels=True)
    expected, labels = load_svmlight_file(outside_file("heart_scale"))
    assert A.shape == (270, 13)
    assert np.array_equal(A.toarray(), expected.toarray())
    assert np.array_equal(b, labels)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1 1000000000000:1", "too large"),
        ("1 2000000000:1", "too large"),
        ("1 1:nan", "not a finite number"),
        ("1 1:0,5", "not a finite number"),
        ("1 1:1_0", "not a finite number"),
        ("1 2:1 2:1", "give each once"),
        ("1 2:", "not index:value"),
        ("1 -2:1", "not index:value"),
        ("1:1 2:1", "not a single label"),
        ("1,2 1:1", "not a single label"),
        ("nan 1:1", "not finite"),
        ("#N/A 1:1", "missing"),
        ("3 1:1", "3 classes"),
    ],
)
def test_libsvm_faults(tmp_path, row, cause):
    (path := tmp_path / "train").write_text(f"{ROWS * 2}\n{row}\n")
    with pytest.raises(InputError, match=f"train, line 8: .*{cause}"):
        read_dataset(path, labels=True)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize(
    "matrix", [[[1.5, 0, 2], [0, -3, 0]], [[1, 2], [2, 0]], [[0, -2.0], [2, 0]]]
)
def test_matrix_market(tmp_path, form, matrix):
    io.mmwrite(tmp_path / "A.mtx", form(matrix))
    A = read_matrix(tmp_path / "A.mtx")
    assert isinstance(A, np.ndarray if form is np.array else sparse.csr_array)
    assert A.dtype == np.float64
    assert sparse.coo_array(A).toarray().tolist() == matrix


def test_matrix_market_pattern_as_vector(tmp_path):
    text = "%%MatrixMarket matrix coordinate pattern general\n3 1 2\n3 1\n1 1"
    (tmp_path / "b").write_text(text)
    assert read_vector(tmp_path / "b").tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("coordinate real general\n1 1000000000000 1\n1 1 1", 2, "limit"),
        ("coordinate real general\n9 9 1000000000000\n1 1 1", 2, "limit"),
        ("array real general\n100000 100000\n1", 2, "limit"),
        ("coordinate real general\n2 2 2\n1 1 1", 2, "only 1 follow"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 1", 4, "more than"),
        ("coordinate real general\n2 2 1\n1 1 1,5", 3, "not a finite number"),
        ("coordinate real general\n2 2 1\n1 1 1D3", 3, "not a finite number"),
        ("coordinate real general\n2 2 1\n0 1 1", 3, "not from 1 to 2"),
        ("coordinate real general\n2 2 1\n1 1 1 1", 3, "not an entry"),
        ("coordinate real general\n2 2 2\n1 1 1\n1 1 1", 4, "given before"),
        ("coordinate real symmetric\n2 2 3\n2 1 5\n1 1 1\n1 2 5", 5, "one triangle"),
        ("coordinate complex general\n1 1 1\n1 1 1 1", 1, "real matrix"),
    ],
)
def test_matrix_market_faults(tmp_path, text, line, cause):
    (path := tmp_path / "A.mtx").write_text(f"%%MatrixMarket matrix {text}")
    with pytest.raises(InputError, match=f"A.mtx, line {line}: .*{cause}"):
        read_matrix(path)


def test_triplets_without_a_banner_are_no_table(tmp_path):
    (path := tmp_path / "A.mtx").write_text("2 2 1\n1 1 5\n")
    with pytest.raises(InputError, match="banner"):
        read_matrix(path)
