"""Snakemake hands over numbers as text, and names that look like numbers as the same text."""

import pytest

from bilevel.support.errors import InputError
from bilevel.support.schemas import parse_yaml
from bilevel.workflow.config import checked


def test_a_name_that_looks_like_a_number_stays_text():
    names = {
        "results": "2024",
        "variants": {"v": {"method": "mng", "label": "1e3"}},
        "league": {"classes": {"years": ["2024", "true"]}},
    }
    assert checked(names) == names


def test_numbers_that_come_as_text_are_mended():
    given = {"n": "2024", "file": "null", "parameters": {"mng": {"scale": "1e-3", "on": "true"}}}
    mended = {"n": 2024, "file": None, "parameters": {"mng": {"scale": 0.001, "on": True}}}
    assert checked({"text": given}) == {"text": mended}


def test_a_number_is_no_name():
    with pytest.raises(InputError, match="results: 2024 is not of type 'string'"):
        checked({"results": 2024})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:\n\tb: 1", r"line 2: found character '\\t'"),
        ("a: *x", "undefined alias 'x'"),
        ("a: \udce9", "save it as UTF-8"),
    ],
)
def test_an_error_names_what_is_wrong(text, message):
    with pytest.raises(InputError, match=message):
        parse_yaml(text, "mine.yaml")
