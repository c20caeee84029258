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
        ("shaw", {"n": 7}, "n must be a multiple of 2"),
        ("deriv2", {"n": 7, "example": 3}, "n must be a multiple of 2"),
        ("deriv2", {"n": 8, "example": 4}, "example must be at most 3"),
        ("gravity", {"n": 1}, "n must be a whole number of at least 2"),
        ("gravity", {"n": 8, "example": 0}, "example must be a whole number"),
        ("gravity", {"n": 8, "depth": 0}, "depth must be positive"),
        ("gravity", {"n": 8, "upper": float("nan")}, "upper must be a finite number"),
        ("heat", {"n": 7}, "n must be a multiple of 2"),
        ("heat", {"n": 8, "kappa": 0}, "kappa must be positive"),
        ("i_laplace", {"n": 8, "example": 5}, "example must be at most 4"),
        ("spikes", {"n": 4}, "n must be a whole number of at least 5"),
        ("spikes", {"n": 8, "t_max": 2.5}, "t_max must be a whole number"),
        ("wing", {"n": 8, "t1": 0.7}, "t1 < t2"),
        ("blur", {"N": 2}, "N must be a whole number of at least 3"),
        ("blur", {"N": 8, "band": 0}, "band must be a whole number"),
        ("blur", {"N": 8, "sigma": 0}, "sigma must be positive"),
        ("get_l", {"n": 3, "d": 3}, "d must be less than n"),
        ("get_l", {"n": 3, "d": -1}, "d must be a whole number"),
    ],
)
def test_bad_argument_is_named(name, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(regtools, name)(**arguments)
