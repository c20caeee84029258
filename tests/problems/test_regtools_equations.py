"""Against quadrature of the integral equations ∫ K(s, t) f(t) dt = g(s). Needs no outside file."""

import numpy as np
import pytest
from hansen_cases import error
from numpy import cos, exp, pi, sin, sqrt
from scipy.integrate import quad

from bilevel import regtools


def integral(function, low, high, kinks=()):
    inside = [kink for kink in kinks if low < kink < high]
    return quad(function, low, high, points=inside or None, epsabs=1e-13, epsrel=1e-12)[0]


def coefficients(function, interval, n, kinks=()):
    """In the orthonormal basis of functions that are constant on n equal cells."""
    edges, width = np.linspace(*interval, n + 1, retstep=True)
    return np.array([integral(function, a, a + width, kinks) for a in edges[:-1]]) / sqrt(width)


def galerkin(kernel, rows, columns, n, kinks=lambda s: ()):
    """The kernel's coefficients. Its integrals over t are smooth within each cell of s."""
    nodes, weights = np.polynomial.legendre.leggauss(8)
    edges, width = np.linspace(*rows, n + 1, retstep=True)

    def across(s):
        return coefficients(lambda t: kernel(s, t), columns, n, kinks(s))

    samples = [[across(s) for s in a + width * (nodes + 1) / 2] for a in edges[:-1]]
    return weights @ np.array(samples) * sqrt(width) / 2


def image(kernel, f, interval, kinks=lambda s: ()):
    """The function g."""
    return np.vectorize(lambda s: integral(lambda t: kernel(s, t) * f(t), *interval, kinks(s)))


def centres(n, low=0, high=1):
    return np.linspace(low, high, 2 * n + 1)[1::2]


def test_foxgood():
    A, b, x = regtools.foxgood(15)
    t = centres(15)
    assert error(A, np.hypot(t[:, None], t) / 15) < 1e-14
    assert error(b, image(np.hypot, lambda t: t, (0, 1))(t)) < 1e-12
    assert error(x, t) < 1e-14


def test_baart_has_the_fourth_order_of_simpsons_rule():
    def kernel(s, t):
        return exp(s * cos(t))

    def errors(n):
        A, b, x = regtools.baart(n)
        assert error(x, coefficients(sin, (0, pi), n)) < 1e-13
        exact_b = coefficients(image(kernel, sin, (0, pi)), (0, pi / 2), n)
        return np.array([error(A, galerkin(kernel, (0, pi / 2), (0, pi), n)), error(b, exact_b)])

    coarse, fine = errors(12), errors(24)
    assert (fine < 1e-6).all()
    assert coarse / fine == pytest.approx(16, rel=0.15)


def test_phillips():
    def bump(u):
        return 1 + cos(pi * u / 3) if abs(u) < 3 else 0.0

    def kernel(s, t):
        return bump(s - t)

    def kinks(s):
        return s - 3, s + 3, -3, 3

    A, b, x = regtools.phillips(12)
    assert error(A, galerkin(kernel, (-6, 6), (-6, 6), 12, kinks)) < 1e-12
    assert error(b, coefficients(image(kernel, bump, (-6, 6), kinks), (-6, 6), 12)) < 1e-12
    assert error(x, coefficients(bump, (-6, 6), 12)) < 1e-12


@pytest.mark.parametrize("order", range(4))
def test_differences(order):
    assert np.array_equal(regtools.get_l(9, order).toarray(), np.diff(np.eye(9), order, axis=0))
