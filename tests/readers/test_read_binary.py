import gzip
import io
import pickle
import re
import struct
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.io import loadmat, mmwrite, savemat

from bilevel.readers import limits, read_dataset, read_matrix, read_vector
from bilevel.support.errors import InputError

A = np.array([[1.5, 0], [0, -2], [3, 4]])
B = np.array([2, 1, 2])
ROWS = sparse.csr_array(A)
PARTS = {"data": ROWS.data, "indices": ROWS.indices, "indptr": ROWS.indptr}
PARTS |= {"format": "csr", "shape": A.shape}


def saved(save, *arguments, **keywords):
    stream = io.BytesIO()
    save(stream, *arguments, **keywords)
    return stream.getvalue()


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.npy", content)
    return stream.getvalue()


def header(shape):
    fields = {"descr": "<f8", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, fields)


DATASETS = {
    "dense.npz": saved(np.savez, A=A, b=B, notes=np.array([{}])),
    "xy.npz": saved(np.savez_compressed, X=A.astype(np.float32), y=B[:, None]),
    "sparse.npz": saved(np.savez, b=B, **PARTS),
    "dense.mat": saved(savemat, {"notes": {"by": "me"}, "A": A, "b": B, "x": [1, 2]}),
    "sparse.mat": saved(savemat, {"A": ROWS, "b": B}),
    "sparse-packed.mat": saved(savemat, {"X": ROWS, "y": B}, do_compression=True),
    "old.mat": saved(savemat, {"A": A, "b": B}, format="4"),
}


@pytest.mark.parametrize("name", DATASETS)
def test_datasets(tmp_path, name):
    (path := tmp_path / name).write_bytes(DATASETS[name])
    matrix, b = read_dataset(path)
    assert isinstance(matrix, sparse.csr_array if "sparse" in name else np.ndarray)
    assert matrix.dtype == b.dtype == np.float64
    assert (sparse.coo_array(matrix).toarray().tolist(), b.tolist()) == (A.tolist(), [2, 1, 2])
    assert read_dataset(path, labels=True)[1].tolist() == [1, -1, 1]


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "dia", "bsr"])
def test_sparse_npz(tmp_path, form):
    sparse.save_npz(tmp_path / "A.npz", ROWS.asformat(form))
    assert read_matrix(tmp_path / "A.npz").toarray().tolist() == A.tolist()


def test_npy(tmp_path):
    np.save(tmp_path / "A.npy", np.asfortranarray(A.astype(">f4")))
    np.save(tmp_path / "b.npy", ["spam", "ham", "spam"])
    assert read_matrix(tmp_path / "A.npy").tolist() == A.tolist()
    assert read_vector(tmp_path / "b.npy", labels=True).tolist() == [1, -1, 1]


HUGE_MAT = DATASETS["sparse.mat"].replace(struct.pack("<ii", 3, 2), struct.pack("<ii", 2**30, 2), 1)
REFUSED = {
    "empty": (read_dataset, b""),
    "'C', 'd'": (read_dataset, saved(np.savez, C=A, d=B)),
    "Transpose A": (read_dataset, saved(np.savez, A=A.T, b=B)),
    "NaN in row 2, column 2": (read_dataset, saved(np.savez, A=np.where(A < 0, np.nan, A), b=B)),
    "inf in row 3, column 1": (
        read_matrix,
        saved(sparse.save_npz, sparse.csc_array(np.where(A == 3, np.inf, A))),
    ),
    "complex128": (read_dataset, saved(np.savez, A=A * 1j, b=B)),
    "is complex": (read_dataset, saved(savemat, {"A": A * 1j, "b": B})),
    "must be a vector": (read_dataset, saved(np.savez, A=A, b=A)),
    "must be a matrix": (read_matrix, saved(np.save, B)),
    "one array is needed": (read_matrix, saved(np.savez, A=A, Q=A)),
    "A and b are needed": (read_dataset, saved(np.save, A)),
    "-v7": (read_dataset, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM"),
    "Octave": (read_matrix, b"# Created by Octave 7\n# name: A\n1 2\n# name: B\n3 4\n"),
    "pickle": (read_dataset, pickle.dumps(A)),
    "damaged": (read_matrix, saved(np.savez, **PARTS | {"indices": ROWS.indices + 10**6})),
    "takes 80000000 bytes": (read_matrix, header((10**4, 10**3))),
    "too many": (read_matrix, header((10**6, 10**6))),
    "entries are too many": (read_dataset, zipped(A=header((10**6, 10**6)), b=header((1,)))),
    "outside the limit": (read_matrix, saved(np.savez, **PARTS | {"shape": (3, 10**12)})),
    "1,073,741,824 x 2": (read_dataset, HUGE_MAT),
    "expands": (read_dataset, gzip.compress(b"1,2\n" * 2**18) * 100),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(tmp_path, cause):
    read, content = REFUSED[cause]
    (path := tmp_path / "data").write_bytes(content)
    with pytest.raises(InputError, match=f"^{re.escape(str(path))}: .*{cause}"):
        read(path)


def test_a_pickle_is_not_run(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    np.savez(tmp_path / "data.npz", A=np.array([Trap()]), b=B)
    with pytest.raises(InputError, match="pickled"):
        read_dataset(tmp_path / "data.npz")
    assert not (tmp_path / "sprung").exists()


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(InputError, match="is a directory"):
        read_dataset(tmp_path)
    with pytest.raises(InputError, match="no such file"):
        read_dataset(tmp_path / "absent")


def test_a_target_is_not_ignored(tmp_path):
    (path := tmp_path / "data.npz").write_bytes(DATASETS["dense.npz"])
    with pytest.raises(InputError, match="Leave the target out"):
        read_dataset(path, target="x")


@pytest.mark.parametrize("limit", ["MAX_LINE", "MAX_ENTRIES", "MAX_SIDE", "MAX_BYTES"])
@pytest.mark.parametrize("row", ["1.5,2.5\n", "1 1:1 2:1\n"])
def test_text_obeys_the_limits(tmp_path, monkeypatch, limit, row):
    monkeypatch.setattr(limits, limit, 5)
    (path := tmp_path / "data").write_text(row * 6)
    with pytest.raises(InputError, match=r"limit (of|is) 5"):
        read_dataset(path)


@pytest.mark.parametrize("name", [*DATASETS, "rows.gz"])
def test_every_cut_is_refused(tmp_path, name):
    content = DATASETS.get(name) or gzip.compress(b"1 1:1\n2 2:1\n")
    # The last variable of this file is not needed.
    end = content.index(b"x\0\0\0") - 48 if name == "dense.mat" else len(content)
    for length in range(0, end, 7):
        (path := tmp_path / name).write_bytes(content[:length])
        with pytest.raises(InputError):
            read_dataset(path)


@pytest.mark.parametrize("name", ["sparse.npz", "dense.mat", "sparse.mat", "sparse-packed.mat"])
def test_a_changed_byte_gives_no_crash(tmp_path, name):
    content, refused = DATASETS[name], 0
    for place in range(0, len(content), 4):
        (path := tmp_path / name).write_bytes(content[:place] + b"\xee" + content[place + 1 :])
        try:
            read_dataset(path)
        except InputError:
            refused += 1
    assert refused > 10


def without_end_marker(missing=0):
    """A .mat whose one variable is compressed as a stream that is flushed, but never ended."""
    plain, packer = saved(savemat, {"A": A}), zlib.compressobj()
    packed = packer.compress(plain[128 : len(plain) - missing]) + packer.flush(zlib.Z_SYNC_FLUSH)
    return plain[:128] + struct.pack("=II", 15, len(packed)) + packed


def test_a_mat_file_needs_its_data_but_no_end_marker(tmp_path):
    (path := tmp_path / "A.mat").write_bytes(without_end_marker())
    assert read_matrix(path).tolist() == loadmat(path)["A"].tolist() == A.tolist()
    path.write_bytes(without_end_marker(missing=8))
    with pytest.raises(InputError, match="damaged or cut short"):
        read_matrix(path)


@pytest.mark.parametrize("form", [np.array, sparse.coo_array])
@pytest.mark.parametrize(
    ("kind", "symmetry", "banner"),
    [(np.uint64, "general", "unsigned-integer"), (float, "hermitian", "real hermitian")],
)
def test_matrix_market_as_scipy_writes_it(tmp_path, form, kind, symmetry, banner):
    mmwrite(path := tmp_path / "A.mtx", form(np.array([[1, 2], [2, 0]], kind)), symmetry=symmetry)
    assert banner in path.read_text()
    assert sparse.coo_array(read_matrix(path)).toarray().tolist() == [[1, 2], [2, 0]]
