"""References on disk."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from bilevel import Function, InputError, Problem, SquaredNorm, load_problem
from bilevel.engine import Reference, certify

FORMAT_1 = Path(__file__).with_name("format_1.json")


def answers(reference):
    gaps = [0, *np.geomspace(1e-12, 1e3, 40)]
    curve = [(reference.frontier(gap), reference.excess(gap, 7.0)) for gap in gaps]
    return reference.inner, reference.outer, reference.start, reference.note, curve


@pytest.mark.parametrize(
    "problem",
    [
        load_problem("well-scaled"),
        load_problem("baart-orthant", n=20),
        Problem(Function(sum, np.ones_like), SquaredNorm(), start=[0, 1]),
    ],
)
def test_a_stored_reference_gives_the_same_answers(problem, tmp_path):
    reference, path = certify(problem), tmp_path / "new folder" / "reference.json"
    reference.save(path)
    json.loads(path.read_text(), parse_constant=pytest.fail)
    assert answers(Reference.load(path)) == answers(reference)
    assert list(path.parent.iterdir()) == [path]


def test_the_inner_level_can_be_stored_alone(tmp_path):
    reference = certify(load_problem("baart-ball", n=20))
    reference.save(tmp_path / "inner.json", frontier=False)
    stored = Reference.load(tmp_path / "inner.json")
    assert (stored.inner, stored.start) == (reference.inner, reference.start)
    assert stored.frontier(0.1) == (-math.inf, math.inf)
    assert stored.note == "The frontier was not computed."


def test_format_1_stays_readable():
    reference = Reference.load(FORMAT_1)
    assert (reference.inner, reference.start, reference.note) == ((1, 1.5), (9, 0), "An example.")
    assert reference.outer == pytest.approx((3, 7))
    assert reference.frontier(2) == pytest.approx((1.125, 2.5))
    assert reference.excess(3, 4) == pytest.approx((1.5, 2.75))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2, "inner": "anything"}, "format version 2.*upgrade"),
        ({"format_version": "1"}, "damaged"),
        ({"inner": [2, 1]}, "wrong way round"),
        ({"inner": [math.nan, 1]}, "not a finite number"),
        ({"start": [None, 1]}, "not a finite number"),
        ({"lines": [[-1, 0]]}, "negative multiplier"),
        ({"lines": [[1, 2, 3]]}, "damaged"),
        ({"points": [[2, 0], [1, 1]]}, "out of order"),
        ({"points": None}, "damaged"),
        ({"note": 3}, "not text"),
    ],
)
def test_wrong_content_is_refused(change, message, tmp_path):
    path = tmp_path / "reference.json"
    path.write_text(json.dumps(json.loads(FORMAT_1.read_text()) | change))
    with pytest.raises(InputError, match=message):
        Reference.load(path)


@pytest.mark.parametrize(
    "content", [b"", b"[]", b"{}", b"\xff\x00\x80", FORMAT_1.read_bytes()[:70]]
)
def test_a_damaged_file_is_refused(content, tmp_path):
    (tmp_path / "reference.json").write_bytes(content)
    with pytest.raises(InputError, match=r"reference\.json is damaged"):
        Reference.load(tmp_path / "reference.json")


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        Reference.load(tmp_path / "absent.json")
