"""Tables with ids, notes and categories, in each format, against what pandas makes of them."""

import io
import json
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from bilevel import load_problem
from bilevel.catalog.data import dataset_of
from bilevel.catalog.dataset import load_instance, save_instance
from bilevel.catalog.entries import find_entry, resolve
from bilevel.cli import main
from bilevel.readers import limits, read_dataset, read_matrix, read_vector
from bilevel.support.errors import InputError

FRAME = pd.DataFrame(
    {
        "id": ["#7", "A2", "#9", "A4", "A5", "A6"],
        "town": ["York", "Bath", "York", "Łódź", "Bath", "York"],
        "floor": [10, 2, 2, 10, 10, 2],
        "size": [1.5, 1 / 3, -3, 4, 1e-20, 2],
        "price": [10.5, 12, 30, 41, 7, 3],
        "note": ['sold, "as seen"', None, "see\nabove", None, None, None],
    }
)
OPTIONS = {"ignore": ["id", "note"], "categorical": ["town", "floor"], "intercept": True}
FLAGS = ["--ignore", "id,note", "--categorical", "town", "--categorical", "floor", "--intercept"]
EXPECTED = pd.get_dummies(FRAME[["town", "floor"]], columns=["town", "floor"], prefix_sep="=")
EXPECTED = EXPECTED.assign(size=FRAME["size"], intercept=1).astype(float)
WRITERS = {
    "plain.csv": lambda path: FRAME.to_csv(path, index=False),
    "german.csv": lambda path: FRAME.to_csv(path, sep=";", decimal=","),
    "plain.xlsx": lambda path: FRAME.to_excel(path, index=False),
    "titled.xlsx": lambda path: workbook(
        path,
        About=[["Made by us"]],
        Data=[[None, "Houses, 2024"], [], *([None, *row] for row in [FRAME, *FRAME.to_numpy()])],
    ),
    "plain.parquet": lambda path: FRAME.set_axis([5, 3, 9, 1, 0, 2]).to_parquet(path),
    "indexed.parquet": lambda path: (
        FRAME.astype({"town": "category"}).set_index("id").to_parquet(path)
    ),
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("houses.csv", index=False)


def workbook(path, **sheets):
    book = Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)


def read(source, **options):
    return dataset_of(resolve(source, find_entry(source), options))


def from_text(text, **options):
    Path("data.csv").write_text(text, encoding="utf-8")
    return read("data.csv", **options)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_columns(name):
    WRITERS[name](name)
    dataset = read(name, **OPTIONS)
    assert dataset.names == list(EXPECTED)
    assert dataset.A.tolist() == EXPECTED.to_numpy().tolist()
    assert dataset.b.tolist() == FRAME["price"].tolist()


@pytest.mark.parametrize(
    ("text", "options", "names", "A", "b"),
    [
        ("id,2023,2024\n7,1,2\n8,3,4\n", {"ignore": "id"}, ["2023"], [[1], [3]], [2, 4]),
        ("2024,2025\n1,2\n3,4\n", {"target": "2024"}, ["2025"], [[2], [4]], [1, 3]),
        ("a,1,2\nb,3,4\n", {"ignore": 1}, ["column 2"], [[1], [3]], [2, 4]),
        ("#,u,y\n1,5,2\n2,6,4\n", {"ignore": ("#",)}, ["u"], [[5], [6]], [2, 4]),
        ("e\u0301,u,y\na,5,2\nb,6,4\n", {"ignore": "é"}, ["u"], [[5], [6]], [2, 4]),
        (
            "cap,edible\nflat,no\nbell,yes\n",
            {"categorical": "cap", "inner": "hinge"},
            ["cap=bell", "cap=flat"],
            [[0, 1], [1, 0]],
            [-1, 1],
        ),
    ],
)
def test_headers_and_names(text, options, names, A, b):
    dataset = from_text(text, **options)
    assert (dataset.names, dataset.A.tolist(), dataset.b.tolist()) == (names, A, b)


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ("", {}, "'a' in column 1 is not a number.*--ignore.*--categorical"),
        ("", {"ignore": "di"}, "ignored column 'di' is not a column. Give one of 'id'"),
        ("", {"ignore": "id", "categorical": "id"}, "'id' can be only one of"),
        ("", {"ignore": "id", "categorical": "y"}, "'y' can be only one of"),
        ("", {"ignore": "id,y", "target": "y"}, "Ignore fewer"),
        (",5,6\n", {"categorical": "id"}, "line 4: column 1 is empty"),
        ("c,x,6\n", {"ignore": "id"}, "line 4: 'x' in column 2"),
        ("Total,4,6\n", {"ignore": "id"}, "line 4: 'Total' marks this row as a summary"),
        ("Total,4,6\n", {"categorical": "id"}, "line 4: 'Total' marks this row as a summary"),
        ("mean,1,1\nSum,5,7\n", {"categorical": "id"}, "line 5: 'Sum' marks this row"),
        ("", {"intercept": True, "inner": "quadratic"}, "intercept needs"),
    ],
)
def test_refusals(rows, options, cause):
    with pytest.raises(InputError, match=cause):
        from_text("id,u,y\na,1,2\nb,3,4\n" + rows, **options)


def test_a_level_such_as_average_is_data_if_it_occurs_above():
    assert from_text("q,y\naverage,1\ngood,2\naverage,3\n", categorical="q").b.tolist() == [1, 2, 3]


def test_a_name_may_differ_by_case_if_only_one_does():
    options = {"categorical": "town", "target": "Sold", "inner": "hinge"}
    dataset = from_text("SOLD,TOWN\nno,York\nyes,Bath\n", **options)
    assert (dataset.names, dataset.b.tolist()) == (["TOWN=Bath", "TOWN=York"], [-1, 1])
    twins = "Size,SIZE,y\n1,2,3\n4,5,6\n"
    assert from_text(twins, target="SIZE").b.tolist() == [2, 5]
    with pytest.raises(InputError, match="several columns are named 'SIZE', 'Size'"):
        from_text(twins, target="size")


def test_too_many_levels_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ENTRIES", 50)
    with pytest.raises(InputError, match="'id' has 6 levels"):
        read("houses.csv", ignore="note", categorical="id,town")


def test_sparse_data_takes_an_intercept_but_has_no_columns_to_name():
    Path("data.svm").write_text("1 1:5\n2 2:6\n")
    assert read("data.svm", intercept=True).A.toarray().tolist() == [[5, 0, 1], [0, 6, 1]]
    with pytest.raises(InputError, match="no columns to choose"):
        read("data.svm", ignore=1)


def test_sheets_and_parquet_serve_as_arrays():
    pd.DataFrame({0: [1.5, 2], 1: [True, False]}).to_parquet("A.parquet")
    workbook("b.xlsx", Data=[["b"], ["# a comment"], [3], ["4,5"]])
    assert read_matrix("A.parquet").tolist() == [[1.5, 1], [2, 0]]
    assert read_vector("b.xlsx").tolist() == [3, 4.5]


def test_faults_of_sheets_and_parquet():
    workbook("two.xlsx", Train=[[1, 2]], Test=[[3, 4]])
    workbook("formula.xlsx", Data=[["u", "y"], [1, 2], [3, "=A3*2"]])
    pd.DataFrame({"u": [1, None], "y": [3, 4]}).to_parquet("null.parquet")
    for name in "two.xlsx", "null.parquet":
        Path(f"cut-{name}").write_bytes(Path(name).read_bytes()[:-30])
    for name, cause in {
        "two.xlsx": "'Train', 'Test' all hold data",
        "formula.xlsx": "line 3: column 2 is empty",
        "null.parquet": "line 2: column 1 is empty",
        "cut-two.xlsx": "cut short",
        "cut-null.parquet": "cut short",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_dataset(name)


def test_yaml_keys_and_a_quoted_year():
    Path("data.csv").write_text("007,2024,1e3,7\na,1,x,2\nb,3,x,4\n")
    keys = 'target: "2024"\nignore: ["007"]\ncategorical: "1e3"\nintercept: true\n'
    Path("p.yaml").write_text(f"file: data.csv\n{keys}")
    assert read("p.yaml").names == ["1e3=x", "7", "intercept"]
    assert load_problem("p.yaml", intercept=False).inner(np.array([0.0, 0.5])) == pytest.approx(0.5)


def test_a_stored_instance_keeps_the_names():
    save_instance("instance.npz", {}, read("houses.csv", **OPTIONS))
    assert load_instance("instance.npz")[1].names == list(EXPECTED)


def test_the_solution_is_labelled_and_has_the_least_norm(capsys, monkeypatch):
    command = ["solve", "houses.csv", "--method", "pb_apg", "--iterations", "3000", *FLAGS]
    least = np.linalg.pinv(EXPECTED.to_numpy()) @ FRAME["price"].to_numpy()
    assert main([*command, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["names"], printed["x"]) == (list(EXPECTED), pytest.approx(least, abs=0.02))

    monkeypatch.setattr(sys, "stdout", narrow := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(command) == 0
    narrow.seek(0)
    labels, values = zip(*map(str.split, narrow.read().split("\nx\n")[1].splitlines()), strict=True)
    assert list(labels) == [ascii(name)[1:-1] for name in EXPECTED]
    assert list(map(float, values)) == pytest.approx(least, abs=0.02)
