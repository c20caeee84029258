"""An upper bound on φ*, for which an exact minimiser of η has to be located."""

import math

from bilevel.engine.proof.frontier import Bracket
from bilevel.engine.proof.lagrangian import Lagrangian, Point
from bilevel.model.domains.base import Outline
from bilevel.model.duality import Piece
from bilevel.support.arrays import Vector, norm, rounding
from bilevel.support.svd import svd
from bilevel.support.thresholds import CLEAR_SINGULAR_VALUE

FACTORABLE = 5_000_000  # Entries.


def ceiling(lagrangian: Lagrangian, inner: Bracket, points: list[Point]) -> float:
    """The greatest φ on a small ball that holds a minimiser of η, or inf if none is known."""
    outline, balls = lagrangian.outline, []
    if outline is None or not points:
        return math.inf
    if outline.coupling == "l2":
        balls += _on_sphere(lagrangian, outline.size, inner, points[0])
    if outline.coupling in (None, "l2") and (squares := lagrangian.inner.sole_squares):
        fits = _exact_fits(squares, [point.x for point in points])
        balls += [ball for ball in fits if _fits_inside(outline, *ball)]
    bounds = (_greatest(lagrangian, *ball) for ball in balls)
    return min(filter(math.isfinite, bounds), default=math.inf)


def _on_sphere(
    lagrangian: Lagrangian, radius: float, inner: Bracket, best: Point
) -> list[tuple[Vector, float]]:
    """If η falls outwards at the rim, all points as good as the best lie in a small cap."""
    minorant = lagrangian.inner.minorant(best.x)
    steepness, slack = norm(minorant.slope), rounding(len(best.x))
    if not steepness:  # Any ℓ1 or quadratic term is left out, which only lowers the minorant.
        return []
    height = inner.upper - minorant.constant + (steepness + norm(minorant.error)) * radius
    height += slack * (abs(minorant.constant) + steepness * radius)
    reach = math.sqrt(2 * radius * max(height, 0.0) / steepness) + slack * radius
    return [(minorant.slope * (-radius / steepness), reach)] if reach < radius / 10 else []


def _exact_fits(piece: Piece, starts: list[Vector]) -> list[tuple[Vector, float]]:
    """Near each start, a ball that holds a free minimiser. It needs A to have a clear rank."""
    A, light = piece.A, piece.light or piece
    assert A is not None
    assert light.A is not None
    noise, allowance = A.noise, rounding(max(A.shape))
    if not (A.exact and noise.any()) or math.prod(light.A.shape) > FACTORABLE:
        return []
    if noise[noise > 0].min() < CLEAR_SINGULAR_VALUE * noise.max():
        return []
    left, values, right = svd(light.A.toarray())
    kept = values > allowance * values[0]
    if (least := float(values[kept].min())) < CLEAR_SINGULAR_VALUE * values[0]:
        return []
    balls = []
    for start in starts:
        x = start - (light.image(start) @ left[:, kept] / values[kept]) @ right[kept]
        residual = piece.image(x)
        # The distance is ‖A⁺(Ax − b)‖, and only the computed part of it passes through Aᵀ.
        slope = norm(A.backward(residual)) + norm(noise) * norm(residual)
        error = piece.error(x) + allowance * norm(residual)
        balls.append((x, 2 * (min(slope / least, norm(residual)) + error) / least))
    return balls


def _fits_inside(outline: Outline, centre: Vector, reach: float) -> bool:
    within = ((outline.lower <= centre - reach) & (centre + reach <= outline.upper)).all()
    return bool(within) and norm(centre) * (1 + rounding(len(centre))) + reach <= outline.size


def _greatest(lagrangian: Lagrangian, centre: Vector, reach: float) -> float:
    atoms = [piece.atom for piece in lagrangian.outer.pieces]
    unknown = any(atom.opaque and atom.smoothness == math.inf for atom in atoms)
    if unknown or not lagrangian.domain.contains(centre):
        return math.inf
    return lagrangian.outer.upper(centre, reach)
