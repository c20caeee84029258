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


def test_a_signed_number_may_start_with_its_point():
    numbers = parse_yaml("[-.5, +.25, .5, -.5e1, -.inf, -.5.csv, '-.5']", "mine.yaml")
    assert numbers == [-0.5, 0.25, 0.5, -5, -float("inf"), "-.5.csv", "-.5"]


@pytest.mark.parametrize("value", ["2020-13-45", "2021-02-29", "0x_", "!!bool maybe", "!!int ''"])
def test_a_value_that_cannot_be_built_is_refused_with_its_line(value):
    with pytest.raises(InputError, match=r"mine.yaml, line 2: .* is no valid .* quotes"):
        parse_yaml(f"a: 1\nb: [{value}]", "mine.yaml")
