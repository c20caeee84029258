"""Points that cost next to nothing, and that a solver would reach only in the limit."""

import math

import numpy as np

from bilevel.engine.proof.function_bounds import Level
from bilevel.engine.proof.lagrangian import Lagrangian, Point
from bilevel.support.arrays import Vector, dot

NEGLIGIBLE = 1e-6  # An entry of x that contributes less than this share of the largest.


def polyak_step(lagrangian: Lagrangian, level: Level, point: Point, goal: float) -> Point:
    """Down the slope of one level, to where its tangent reaches the goal."""
    value, slope = level.value(point.x), level.slope(point.x)
    length = abs(value - goal) / (dot(slope, slope) or math.inf)
    return lagrangian.point(point.x - length * slope) if math.isfinite(length) else point


def stretched(level: Level, x: Vector) -> list[Vector]:
    """Multiples of x at which a piece may reach its floor, as a hinge loss does."""
    factors = (p.atom.stretch(level.images(x)[p], p.error(x)) for p in level.general)
    return [factor * x for factor in factors if factor]


def with_zeros(lagrangian: Lagrangian, point: Point) -> list[Point]:
    """For each level, the point without the entries that this level hardly depends on.

    If the other level is least at 0, it may be exactly 0 there.
    """
    sizes = (np.abs(level.columns * point.x) for level in (lagrangian.inner, lagrangian.outer))
    small = ((size > 0) & (size < NEGLIGIBLE * size.max()) for size in sizes)
    return [lagrangian.point(np.where(each, 0.0, point.x)) for each in small if each.any()]


def best_constant(lagrangian: Lagrangian, free: Vector, minimiser: Vector) -> list[Point]:
    """If φ ignores constants, as a variation does: its minimiser `free` plus the best for η."""
    outer, reach = lagrangian.outer, 2 * np.abs(minimiser - free).max()
    shifted = free + reach
    opaque = any(piece.atom.opaque for piece in outer.pieces)  # It may be undefined there.
    if opaque or not outer.pieces or not 0 < reach < math.inf:
        return []
    if abs(outer.value(shifted) - outer.value(free)) > outer.resolution(shifted):
        return []
    from scipy.optimize import minimize_scalar

    lower, upper, *_ = lagrangian.outline or (-math.inf, math.inf)
    span = max(np.max(lower - free), -reach), min(np.min(upper - free), reach)
    if not span[0] < span[1]:
        return []
    best = minimize_scalar(
        lambda t: lagrangian.point(free + t).inner, bounds=span, options={"xatol": 1e-9 * reach}
    )
    return [lagrangian.point(free + best.x)]
