"""An upper bound on φ*, for which an exact minimiser of η has to be located."""

import math

import numpy as np

from bilevel.model.domains import Ball, Box, Reals
from bilevel.reference.frontier import Bracket
from bilevel.reference.lagrangian import Lagrangian, Point
from bilevel.reference.minorants import limits, rounding
from bilevel.reference.solvers.least_squares import is_factorable
from bilevel.reference.terms import Norms, Squares
from bilevel.support.arrays import Vector, norm

CLEAR_RANK = 1e-7  # Singular values must exceed this share of the largest, or be rounding noise.


def ceiling(lagrangian: Lagrangian, inner: Bracket, points: list[Point]) -> float:
    """The greatest φ on a small ball that holds a minimiser of η, or inf if none is known."""
    term, domain = lagrangian.inner, lagrangian.domain
    balls = []
    if isinstance(domain, Ball):
        balls += _on_sphere(lagrangian, domain.radius, inner, points[0])
    if isinstance(term, Squares) and isinstance(domain, Ball | Box | Reals) and is_factorable(term):
        fits = _exact_fits(term, [point.x for point in points])
        balls += [ball for ball in fits if _fits_inside(domain, *ball)]
    bounds = (_greatest(lagrangian, *ball) for ball in balls)
    return min(filter(math.isfinite, bounds), default=math.inf)


def _on_sphere(
    lagrangian: Lagrangian, radius: float, inner: Bracket, best: Point
) -> list[tuple[Vector, float]]:
    """If η falls outwards at the rim, all points as good as the best lie in a small cap."""
    minorant = lagrangian.inner.minorant(best.x)
    steepness, slack = norm(minorant.slope), rounding(len(best.x))
    if not steepness:
        return []
    height = inner.upper - minorant.constant + (steepness + norm(minorant.error)) * radius
    height += slack * (abs(minorant.constant) + steepness * radius)
    reach = math.sqrt(2 * radius * max(height, 0.0) / steepness) + slack * radius
    return [(minorant.slope * (-radius / steepness), reach)] if reach < radius / 10 else []


def _exact_fits(term: Squares, starts: list[Vector]) -> list[tuple[Vector, float]]:
    """Near each start, a ball that holds a free minimiser. It needs A to have a clear rank."""
    if not term.noise.any() or term.noise[term.noise > 0].min() < CLEAR_RANK * term.noise.max():
        return []
    matrix, target = term.function.compressed.A.toarray(), term.function.compressed.b
    values = np.linalg.svd(matrix, compute_uv=False)
    least = float(values[values > term.rounding * values[0]].min())
    if least < CLEAR_RANK * values[0]:
        return []
    inverse = np.linalg.pinv(matrix, rtol=term.rounding)
    balls = []
    for start in starts:
        x = start - inverse @ (matrix @ start - target)
        residual = term.A.forward(x) - term.b
        # The distance is ‖A⁺(Ax − b)‖, and only the computed part of it passes through Aᵀ.
        slope = norm(term.A.backward(residual)) + norm(term.noise) * norm(residual)
        error = term.blur(x) + term.rounding * norm(residual)
        balls.append((x, 2 * (min(slope / least, norm(residual)) + error) / least))
    return balls


def _fits_inside(domain: Ball | Box | Reals, centre: Vector, reach: float) -> bool:
    if isinstance(domain, Ball):
        return norm(centre) * (1 + rounding(len(centre))) + reach <= domain.radius
    lower, upper = limits(domain, len(centre))
    return bool(((lower <= centre - reach) & (centre + reach <= upper)).all())


def _greatest(lagrangian: Lagrangian, centre: Vector, reach: float) -> float:
    outer = lagrangian.outer
    curvature = outer.l2 if isinstance(outer, Norms) else outer.function.smoothness
    if curvature == math.inf or not lagrangian.domain.contains(centre):
        return math.inf
    slope = norm(outer.smooth_part(centre.copy())[1]) + outer.l1 * math.sqrt(len(centre))
    return outer.upper(centre) + 1.01 * (slope * reach + curvature * reach**2 / 2)
