"""Parquet's numbers, which are taken as they are stored, against pandas."""

import numpy as np
import pandas as pd
import pytest

from bilevel import InputError
from bilevel.readers import Roles, parquet, read_columns, read_dataset, read_matrix


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    kinds = ["float64", "float32", "int64", "uint8", "Int32", "bool"]
    return pd.DataFrame({k: pd.array((9 * rng.random(300)).astype(k.lower()), k) for k in kinds})


def saved(frame, folder):
    frame.to_parquet(folder / "a.parquet", row_group_size=70)
    return folder / "a.parquet"


def test_numbers_of_every_type_are_exact_and_never_text(frame, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet.ParquetTable, "_cells", lambda *_: pytest.fail("it asks for text"))
    frame["bool"] = frame["int64"] > 4
    path, right = saved(frame, tmp_path), frame.to_numpy(float)
    assert read_matrix(path).tolist() == right.tolist()
    A, b = read_dataset(path, labels=True)
    assert (A.tolist(), b.tolist()) == (right[:, :-1].tolist(), (2 * right[:, -1] - 1).tolist())
    assert A.flags.c_contiguous


def test_columns_of_text_keep_their_places_among_numbers(frame, tmp_path):
    mixed = frame.assign(float32=frame["float32"].astype(float).map(repr), int64="a note")
    roles = Roles(target="uint8", ignore=["int64"], categorical=["Int32"])
    A, b, names, levels = read_columns(saved(mixed, tmp_path), roles, False)
    assert names == ["float64", "float32", "Int32", "bool"]
    assert A[:, [0, 1, 3]].tolist() == frame.iloc[:, [0, 1, 5]].to_numpy(float).tolist()
    assert A[:, 2].tolist() == [levels[2][str(level)] for level in frame["Int32"]]
    assert b.tolist() == frame["uint8"].tolist()


@pytest.mark.parametrize(("value", "cause"), [(np.nan, "is empty"), (np.inf, "not finite")])
def test_a_number_that_is_not_finite_is_refused_with_its_place(frame, tmp_path, value, cause):
    frame.loc[250, "float32"] = value
    with pytest.raises(InputError, match=f"line 251: .*column 2 .*{cause}"):
        read_dataset(saved(frame, tmp_path))


def test_a_blank_row_is_skipped_and_counted(tmp_path):
    path = saved(pd.DataFrame({"u": [1, None, 2, 3, 4, 5], "y": [0, None, 1, 1, 0, 2]}), tmp_path)
    assert read_dataset(path)[1].tolist() == [0, 1, 1, 0, 2]
    with pytest.raises(InputError, match="line 6: the labels have 3 classes"):
        read_dataset(path, labels=True)
