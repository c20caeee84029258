"""A polyhedron as a domain, against the domains that have formulas."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds

from bilevel import InputError, NotApplicable, Polyhedron, Simplex


@pytest.mark.parametrize("size", [3, 50])
@pytest.mark.parametrize("length", [1e-3, 1, 1e4])
def test_it_agrees_with_the_simplex(size, length):
    domain = Polyhedron(sparse.csr_array(np.ones((1, size))), 1, 1, (0, None))
    for x in length * np.random.default_rng(size).standard_normal((5, size)):
        assert domain.project(x) == pytest.approx(Simplex().project(x), abs=1e-10)
        assert domain.minimize_linear(x).tolist() == Simplex().minimize_linear(x).tolist()
        assert domain.contains(domain.project(x))
        assert not domain.contains(x)
    assert domain.bounded
    assert domain.diameter(size) == pytest.approx(np.sqrt(2))
    assert domain.reach(size) == pytest.approx(1)


def test_a_half_space_has_a_projection_and_no_linear_minimiser():
    domain = Polyhedron([[3, 4]], upper=5)
    assert domain.project([6, 8]) == pytest.approx([0.6, 0.8])
    assert (domain.bounded, domain.diameter(2)) == (False, np.inf)
    with pytest.raises(NotApplicable, match="bounded"):
        domain.minimize_linear(np.ones(2))


def test_rows_alone_can_bound_it():
    diamond = Polyhedron([[1, 1], [1, -1]], -1, 1)
    assert diamond.bounded
    assert 2 <= diamond.diameter(2) <= 3
    assert diamond.minimize_linear(np.array([1, 0.5])) == pytest.approx([-1, 0])


@pytest.mark.parametrize("none", [1e20, 1e30, np.inf, None])
def test_a_huge_limit_is_none(none):
    domain = Polyhedron([[1, 1]], 1, [none], (0, none))
    assert not domain.bounded
    assert domain.project([3e25, 0]).tolist() == [3e25, 0]


def test_other_ways_to_state_it():
    assert Polyhedron([[1, 1]], bounds=Bounds(0, 1)).project([2, -2]).tolist() == [1, 0]
    assert Polyhedron(np.zeros((0, 2)), bounds=(0, 1)).project([2, -2]).tolist() == [1, 0]
    assert Polyhedron([[0, 0], [1, 1]], [-1, 2], [1, 2]).project([0, 0]) == pytest.approx([1, 1])


def test_a_violation_is_relative_to_its_rows_terms():
    for unit in 1e-12, 1, 1e12:
        domain = Polyhedron([[unit, unit]], upper=4 * unit, bounds=(0, None))
        assert domain.violation(np.array([3.0, 3.0])) == pytest.approx(2 / 10)
        assert domain.violation(np.array([1.0, 3.0])) == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, np.nan]],), "A must be finite"),
        (([1, 2],), "A must be a matrix"),
        (([[1, 2]], [0, 0]), "A has 1 rows, but lower has 2"),
        (([[1, 2]], 0, np.nan), "upper has NaN"),
        (([[1, 2]], 1, 0), "empty: row 0 has the lower limit 1"),
        (([[1, 2]], 0, 1, (0, [1, -1])), r"empty: x\[1\]"),
        (([[1, 2, 3]], 0, 1, [(0, 1)] * 3), "one pair"),
        (([[1, 2]], 0, 1, [(0, 5), (1, 7)]), "one pair"),
        (([[1, 2]], 0, 1, ([0, 0, 0], 1)), r"A has 2 columns, but bounds\[0\] has 3"),
    ],
)
def test_bad_input(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Polyhedron(*arguments)
