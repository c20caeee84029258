import gzip

import numpy as np
import pandas as pd
import pytest

from bilevel.readers import read_dataset, read_matrix, read_vector
from bilevel.support.errors import InputError

A = [[1.5, -2.0], [0.25, 3.0], [4.0, 0.001]]
B = [7.0, 8.5, -9.0]
BODY = "1.5,-2,7\n0.25,3,8.5\n4,1e-3,-9\n"
CLEAN = "größe,age,y\n" + BODY
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


SAME = {
    "header": CLEAN,
    "no header": BODY,
    "mark before a number": BODY.encode("utf-8-sig"),
    "no last line end": BODY.strip(),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "dos end": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "bars": CLEAN.replace(",", " | "),
    "padded": CLEAN.replace(",", " ,\t"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"1,5",-2,7\n"0,25",3,"8,5"\n4,"0,001",-9\n',
    "declared delimiter": "sep=;\n" + GERMAN,
    "title": "Results 2024\n" + CLEAN,
    "title without header": "Results 2024\n" + BODY,
    "padded title": "Results, final;;\n;;\n" + GERMAN,
    "title as wide as the table": "Results, final, cleaned\n\n" + CLEAN,
    "title above spaces": "Results of the trial\n" + BODY.replace(",", " "),
    "notes": "Results\nYear,2024\n" + CLEAN,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n \n"),
    "comments": '# a "note\n' + CLEAN.replace("8.5\n", "8.5\n% another\n"),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "trailing delimiters without header": BODY.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in BODY.split()),
    "quoted names": '"size, in\ncm","a ""b"";c",y\n' + BODY,
    "one numeric name": "size,2020,y\n" + BODY,
    "typographic minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
    "pandas index": pd.DataFrame(np.c_[A, B], columns=list("aby"), index=[5, 0, 2]).to_csv(),
    "pandas defaults": pd.DataFrame(np.c_[A, B]).to_csv(),
    "R row names": '"a" "b" "y"\n"1" 1.5 -2 7\n"2" 0.25 3 8.5\n"3" 4 0.001 -9\n',
    "gzip": gzip.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_forms_of_one_table(write, content):
    features, b = read_dataset(write(content))
    assert (features.tolist(), b.tolist()) == (A, B)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_names_survive_the_encoding(write, encoding):
    assert read_dataset(write(CLEAN.encode(encoding)), target="größe")[1].tolist() == [1.5, 0.25, 4]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("1.O,2,3\n" + BODY, 1, "'1.O' in column 1 is not a number"),
        ("x,2,3\n" + BODY, 1, "'x' in column 1"),
        ("NA,NA,NA\n" + BODY, 1, "missing"),
        ("#N/A,2,3\n" + BODY, 1, "missing"),
        (BODY.replace(",", "\t") + "#DIV/0!\tx\ty\n", 4, "missing"),
        ("1 2 3\n" + BODY, 1, "ragged"),
        ("1;2;3\n" + CLEAN, 1, "ragged"),
        ("1,2\n" + BODY, 1, "expected 3 columns, but found 2"),
        ("a,b,y\nfoo,bar,baz\n" + BODY, 2, "'foo'"),
        (CLEAN + CLEAN, 5, "'größe'"),
        (CLEAN + "\n1,2,3,4\n", 6, "found 4"),
        (BODY * 100 + "1,2\n", 301, "found 2"),
        (CLEAN + "1,,3\n", 5, "column 2 is empty"),
        (CLEAN + "1,2,\n", 5, "column 3 is empty"),
        ("a,b,y\n1,2,\n3,4,\n", 2, "column 3 is empty"),
        (CLEAN + "1,nan,3\n", 5, "not finite"),
        (CLEAN + "1,1e999,3\n", 5, "not finite"),
        (CLEAN + "1,1_0,3\n", 5, "'1_0'"),
        (CLEAN + '1,"2,3\n4,5,6\n', 5, "quotes"),
        (CLEAN + '1,"1,234.5",3\n', 5, "thousands"),
        (CLEAN + '1,"1,234",3\n', 5, "mix points and commas"),
        ('a,y\n5,1\n"1,234",2\n', 3, "ambiguous"),
        ("a;y\n5;1\n1.234;2\n", 3, "ambiguous"),
        ("a,y\n1,5,2,5\n3,5,4,5\n", 1, "header has 2 cells"),
        ("a b\n7 1.5 2\n3 2.5 4\n", 1, "header has 2 cells"),
        ("0,1,2\n" + BODY, 1, "header or data"),
        ("2019,2020,2021\n" + BODY, 1, "header or data"),
        (",a,y\n" + BODY, 2, "column 1 has no name"),
        ("a,b,y\n", 1, "no row of numbers"),
        ("1\n2\n", 1, "only one column"),
        (CLEAN + "1,2\0,3\n", 5, "binary"),
    ],
)
def test_faults_name_file_line_and_cause(write, content, line, cause):
    with pytest.raises(InputError, match=rf"data\.csv, line {line}: .*{cause}"):
        read_dataset(write(content))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1,2,3\n4,5,6\n", [[1, 2, 3], [4, 5, 6]]),
        ("0e0,1,2\n4,5,6\n", [[0, 1, 2], [4, 5, 6]]),
        ("# 0,1,2\n4,5,6\n", [[4, 5, 6]]),
        ("1,234;2\n", [[1.234, 2]]),
        ("1.234;2\n0.5;1\n", [[1.234, 2], [0.5, 1]]),
        ("1e308,1e308\n", [[1e308, 1e308]]),
    ],
)
def test_near_misses_are_read(write, content, expected):
    assert read_matrix(write(content)).tolist() == expected


@pytest.mark.parametrize(
    ("header", "target", "column"),
    [("a,b,c", "b", 1), ("a,b,c", "1", 0), ("a,b,c", 2, 1), ("a,1,c", "1", 1), ("# a,b,c", "a", 0)],
)
def test_target(write, header, target, column):
    features, b = read_dataset(write(f"{header}\n{BODY}"), target=target)
    table = np.c_[A, B]
    assert b.tolist() == table[:, column].tolist()
    assert features.tolist() == np.delete(table, column, axis=1).tolist()


def test_target_number_counts_the_row_names(write):
    assert read_dataset(write(SAME["pandas index"]), target=2)[1].tolist() == [1.5, 0.25, 4]


@pytest.mark.parametrize("target", ["z", "a", 0, 4, -1, "²"])
def test_bad_target(write, target):
    with pytest.raises(InputError, match=r"not a column|several columns"):
        read_dataset(write("a,a,y\n" + BODY), target=target)


@pytest.mark.parametrize("header", ["", "x,label\n"])
@pytest.mark.parametrize(
    "pair", ["0 1", "1 2", "-1 +1", "9 10", "no Yes", "ham spam", "FALSE true", "nein ja", "- +"]
)
def test_labels_do_not_depend_on_the_order(write, header, pair):
    low, high = pair.split()
    for signs in ([-1, 1, 1], [1, -1, -1], [1, 1, -1]):
        rows = "".join(f"0.5,{high if sign > 0 else low}\n" for sign in signs)
        assert read_dataset(write(header + rows), labels=True)[1].tolist() == signs


def test_a_column_may_be_named_after_a_class(write):
    assert read_dataset(write("a,b,spam\n1,2,spam\n3,4,ham\n"), labels=True)[1].tolist() == [1, -1]


def test_spellings_of_a_label_are_one_class(write):
    assert read_vector(write("1\n+1.0\n0\n"), labels=True).tolist() == [1, 1, -1]
    assert read_vector(write("label\nYes\nno\nyes\n"), labels=True).tolist() == [1, -1, 1]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("x,y\n1,a\n2,c\n3,b\n4,a\n5,b\n", 3, "3 classes"),
        ("x,y\n1,1\n2,1\n", 2, "only one class"),
        ("x,y\n1,yes\n2,NA\n", 3, "missing"),
        ("x,y\n1,1\n2,l\n", 3, "mix numbers and words"),
        ("abc,yes\n2,no\n3,yes\n", 1, "'abc'"),
        ("1.O,yes\n2,no\n3,no\n", 1, "'1.O'"),
        ("1,2,yse\n2,3,no\n3,4,yes\n4,5,no\n5,6,yes\n", 1, "3 classes"),
    ],
)
def test_bad_labels(write, content, line, cause):
    with pytest.raises(InputError, match=f"line {line}: .*{cause}"):
        read_dataset(write(content), labels=True)


@pytest.mark.parametrize(
    "content",
    ["7\n8.5\n-9\n", "b\n7\n8.5\n-9", "7,8.5,-9\n", "7;\n8,5;\n-9;\n", pd.Series(B).to_csv()],
)
def test_vector(write, content):
    assert read_vector(write(content)).tolist() == B


@pytest.mark.parametrize(
    ("content", "labels", "cause"),
    [
        ("1,5\n2,5\n", False, "line 1: .*2 columns"),
        ("O.5\n1\n2\n", False, "line 1: 'O.5'"),
        (pd.Series([1, None, 2], name="b").to_csv(index=False), False, "line 3: .*empty"),
        ("yse\nno\nyes\nno\nyes\n", True, "line 1: .*3 classes"),
    ],
)
def test_bad_vector(write, content, labels, cause):
    with pytest.raises(InputError, match=cause):
        read_vector(write(content), labels=labels)
