"""Sources of guesses. A poor guess makes a bracket wide, and never false."""

from collections.abc import Iterator

import numpy as np

from bilevel.model.domains import Ball, L1Ball, Reals
from bilevel.reference.lagrangian import Guess, Lagrangian, Solver
from bilevel.reference.minorants import KNOWN_DOMAINS, limits
from bilevel.reference.solvers import least_squares
from bilevel.reference.solvers.cholesky import DENSE_ORDER, inverse
from bilevel.reference.solvers.gradient import ProximalGradient
from bilevel.reference.solvers.interior import InteriorPoint
from bilevel.reference.solvers.quadratic import TrustRegion
from bilevel.reference.terms import Margins, Norms, Squares, Term


def solver_for(lagrangian: Lagrangian) -> Solver:
    """The most accurate one that applies and is affordable."""
    inner, outer, domain = lagrangian.inner, lagrangian.outer, lagrangian.domain
    round_domain = isinstance(domain, Ball | Reals)
    if round_domain and _is_quadratic(inner) and _is_quadratic(outer):
        return TrustRegion(lagrangian)
    small = len(lagrangian.start) * (1 + isinstance(domain, L1Ball)) <= DENSE_ORDER
    opaque = Term in (type(inner), type(outer)) or (isinstance(outer, Margins) and outer.hinge)
    if small and not opaque and isinstance(domain, KNOWN_DOMAINS):
        return InteriorPoint(lagrangian)
    if round_domain and isinstance(inner, Margins) and isinstance(outer, Norms):
        from bilevel.reference.solvers.coordinate import CoordinateAscent  # Loads Numba.

        return CoordinateAscent(lagrangian, inner)
    return ProximalGradient(lagrangian)


def guesses_alone(lagrangian: Lagrangian) -> Iterator[Guess]:
    """For a Lagrangian whose outer function is zero. The cheapest come first."""
    inner, domain, size = lagrangian.inner, lagrangian.domain, len(lagrangian.start)
    yield Guess(lagrangian.start)
    yield Guess(np.zeros(size))
    if isinstance(inner, Squares):
        yield from _fits(lagrangian, inner)
    elif isinstance(inner, Margins) and isinstance(domain, Reals) and size <= DENSE_ORDER:
        yield from (_balanced(inner, guess) for guess in solver_for(lagrangian)(1.0))
    else:
        yield from solver_for(lagrangian)(1.0)


def _fits(lagrangian: Lagrangian, squares: Squares) -> Iterator[Guess]:
    domain, size = lagrangian.domain, len(lagrangian.start)
    lower, upper = limits(domain, size)
    orthant = not domain.bounded and (lower == 0).all() and (upper == np.inf).all()
    factorable = least_squares.is_factorable(squares)
    if isinstance(domain, Ball | Reals):
        yield from least_squares.on_ball(squares, domain.reach(size))
    else:
        if orthant and factorable:
            yield from least_squares.on_orthant(squares)
        yield from solver_for(lagrangian)(1.0)
    if factorable and not isinstance(domain, Reals):
        yield least_squares.free_fit(squares)  # The sharpest dual point, if no constraint binds.


def _balanced(loss: Margins, guess: Guess) -> Guess:
    """On the whole space a dual point counts only if its slope vanishes, so remove what is left."""
    share = loss.shares(guess.x) if guess.dual is None else guess.dual.clip(0.0, 1.0)
    freedom = share * (1 - share)
    solve = inverse(loss.gram(freedom), 0.0)
    for _ in range(2):
        share = share - freedom * loss.margins(solve(loss.A.backward(loss.y * share)))
    return Guess(guess.x, share)


def _is_quadratic(term: Term) -> bool:
    return term.function.quadratic and type(term) is not Term
