import pytest
from hansen_cases import CASES

from bilevel import InputError, regtools


@pytest.mark.parametrize("n", [0, -4, 8.5, "8", None, True])
@pytest.mark.parametrize("name", CASES)
def test_n_is_a_count(name, n):
    with pytest.raises(InputError, match="n must be a whole number"):
        CASES[name](n)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("baart", {"n": 7}, "n must be a multiple of 2"),
        ("phillips", {"n": 10}, "n must be a multiple of 4"),
        ("get_l", {"n": 3, "d": 3}, "d must be less than n"),
        ("get_l", {"n": 3, "d": -1}, "d must be a whole number"),
    ],
)
def test_bad_argument_is_named(name, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(regtools, name)(**arguments)
