"""Against quadrature of the integral equations ∫ K(s, t) f(t) dt = g(s). Needs no outside file."""

import numpy as np
import pytest
from hansen_cases import error
from numpy import cos, exp, pi, sin, sqrt
from scipy import signal, special, stats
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


def test_shaw():
    def kernel(s, t):
        u = pi * (sin(s) + sin(t))
        return ((cos(s) + cos(t)) * special.spherical_jn(0, abs(u))) ** 2

    def f(t):
        return 2 * exp(-6 * (t - 0.8) ** 2) + exp(-2 * (t + 0.5) ** 2)

    A, b, x = regtools.shaw(200)
    t = centres(200, -pi / 2, pi / 2)
    assert error(A, kernel(t[:, None], t) * pi / 200) < 1e-13
    assert error(x, f(t)) < 1e-14
    assert error(b[::20], image(kernel, f, (-pi / 2, pi / 2))(t[::20])) < 1e-5


@pytest.mark.parametrize(
    ("example", "f", "n"), [(1, lambda t: t, 5), (2, exp, 5), (3, lambda t: min(t, 1 - t), 6)]
)
def test_deriv2(example, f, n):
    def kernel(s, t):
        return s * (t - 1) if s < t else t * (s - 1)

    def kinks(s):
        return s, 0.5

    A, b, x = regtools.deriv2(n, example)
    assert error(A, galerkin(kernel, (0, 1), (0, 1), n, kinks)) < 1e-12
    assert error(b, coefficients(image(kernel, f, (0, 1), kinks), (0, 1), n)) < 1e-12
    assert error(x, coefficients(f, (0, 1), n)) < 1e-12


@pytest.mark.parametrize(
    ("example", "f", "tolerance"),
    [
        (1, lambda t: sin(pi * t) + sin(2 * pi * t) / 2, 1e-5),
        (2, lambda t: min(6 * t, 2 - (t - 1 / 3) * 24 / 13, 8 * (1 - t)), 5e-3),  # At right ends.
        (3, lambda t: 2 if t < 1 / 3 else 1, 1e-5),
    ],
)
def test_gravity(example, f, tolerance):
    def kernel(s, t):
        return 0.3 / np.hypot(0.3, s - t) ** 3

    b = regtools.gravity(480, example, lower=-1, upper=2, depth=0.3)[1]
    g = image(kernel, f, (0, 1), lambda s: (1 / 3, 7 / 8))
    assert error(b[::20], g(centres(480, -1, 2)[::20])) < tolerance


def test_gravity_rounds_halves_up():
    # The knee is at 7 · 12/8 = 10.5. With n = 4 it is the last point.
    assert regtools.gravity(12, 2)[2][-3:] == pytest.approx([8 / 7, 1, 0])
    assert regtools.gravity(4, 2)[2] == pytest.approx([2, 5 / 3, 4 / 3, 1])


@pytest.mark.parametrize("kappa", [1, 5])
def test_heat_after_a_unit_step_is_the_error_function(kappa):
    A, b, x = regtools.heat(1000, kappa)
    s = np.arange(1, 1001) / 1000
    assert error(A.sum(axis=1)[50:], special.erfc(1 / (2 * kappa * sqrt(s[50:])))) < 2e-3
    assert not np.triu(A, 1).any()
    assert error(b, A @ x) < 1e-14
    places = [50, 100, 125, 150, 500, 501]
    assert x[np.subtract(places, 1)] == pytest.approx([3 / 16, 0.75, 1, 0.75, 0.75 * exp(-14), 0])


@pytest.mark.parametrize(
    ("example", "f"),
    [
        (1, lambda t: exp(-t / 2)),
        (2, lambda t: 1 - exp(-t / 2)),
        (3, lambda t: t**2 * exp(-t / 2)),
        (4, lambda t: 1.0 * (t > 2)),
    ],
)
def test_i_laplace(example, f):
    A, b, x = regtools.i_laplace(100, example)
    s = np.arange(1, 101) / 10
    t, weights = special.roots_laguerre(100)
    assert error(A, weights * exp(np.outer(1 - s, t))) < 1e-10
    assert error(x, f(t)) < 1e-11
    assert error(b, image(lambda s, t: exp(-s * t), f, (0, 400), lambda s: (2, 20))(s)) < 1e-11


def test_i_laplace_is_accurate_where_its_weights_underflow():
    A, b, x = regtools.i_laplace(1000, example=2)
    assert error(A @ x, b) < 1e-11


def test_spikes():
    A, b, x = regtools.spikes(70, t_max=7)
    t = np.arange(1, 71) / 10
    # The kernel is the density of the time at which a Brownian motion first reaches s.
    assert error(A, stats.levy.pdf(t, scale=t[:, None] ** 2 / 2)) < 1e-13
    assert error(b, A @ x) < 1e-14
    assert x[4::10].tolist() == [25, 9, 5, 4, 3, 2, 2]
    assert np.delete(x, np.s_[4::10]).tolist() == [0] * 4 + [1] * 59


def test_spikes_break_ties_as_the_original():
    # 25 · 0.9 is a tie, but the running sum gives 0.8999999999999999.
    assert (np.flatnonzero(regtools.spikes(25)[2] > 1) + 1).tolist() == [3, 8, 13, 18, 22]


def test_ursell():
    A, b, x = regtools.ursell(7)
    assert error(A, galerkin(lambda s, t: 1 / (s + t + 1), (0, 1), (0, 1), 7)) < 1e-13
    assert error(b, coefficients(lambda s: 1, (0, 1), 7)) < 1e-14
    assert x is None


@pytest.mark.parametrize("ends", [(), (0.1, 0.5)])
def test_wing(ends):
    A, b, x = regtools.wing(60, *ends)
    low, high = ends or (1 / 3, 2 / 3)
    g = image(lambda s, t: t * exp(-s * t**2), lambda t: 1, (low, high))
    assert error(b, g(centres(60)) / sqrt(60)) < 1e-13
    assert error(x, coefficients(lambda t: low < t < high, (0, 1), 60)) < 1e-12
    assert error(A @ x, b) < 1e-4  # Of second order, as the jumps lie on edges.


@pytest.mark.parametrize(("N", "band", "sigma"), [(3, 5, 2.0), (15, 3, 0.7), (32, 4, 1.5)])
def test_blur_is_a_convolution(N, band, sigma):
    A, b, x = regtools.blur(N, band, sigma)
    profile = stats.norm.pdf(np.arange(1 - band, band), scale=sigma)
    noise = np.random.default_rng(0).standard_normal(N**2)
    for sharp, blurred in (x, b), (noise, A @ noise):
        expected = signal.convolve2d(sharp.reshape(N, N), np.outer(profile, profile), "same")
        assert error(blurred, expected.ravel()) < 1e-14


def test_blur_stacks_columns_and_rounds_halves_up():
    # 15/2 and 15/6 become 8 and 3, so the cross has arms of 3 around row 13 and column 12.
    picture = regtools.blur(15)[2].reshape(15, 15).T
    cross = {(13, k) for k in range(9, 16)} | {(k, 12) for k in range(10, 16)}
    assert set(map(tuple, np.argwhere(picture == 4) + 1)) == cross


@pytest.mark.parametrize("order", range(4))
def test_differences(order):
    assert np.array_equal(regtools.get_l(9, order).toarray(), np.diff(np.eye(9), order, axis=0))
