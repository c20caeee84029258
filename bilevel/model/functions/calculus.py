"""Sums, multiples and compositions, which inherit what can be known of their parts.

They call their parts' public oracles, so that a method's calls are counted also when the method
itself has put the parts together.
"""

import math
from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bilevel.model.duality import Net, Piece
from bilevel.model.functions.base import Bounds, Norm, Objective
from bilevel.model.functions.least_squares import LeastSquares
from bilevel.model.functions.norms import ElasticNet
from bilevel.model.operators import MatrixFree, as_operator
from bilevel.model.operators.algebra import frame_bound
from bilevel.model.operators.symmetric import Inverse
from bilevel.support.arrays import Vector, as_number, as_vector
from bilevel.support.errors import InputError


def added(*functions: Objective) -> Objective:
    return (
        functions[0] if len(functions) == 1 else Sum([p for f in functions for p in f.summands()])
    )


def scaled(factor: float, function: Objective) -> Objective:
    if factor < 0:
        raise InputError(
            f"a function's factor must not be negative, but is {factor:g}: the result need not be "
            "convex. For a negative linear term, add Linear(-c)"
        )
    if as_number("a function's factor", factor):
        return Scaled(float(factor), function)
    zero = ElasticNet(0, 0)
    zero.dimension = function.dimension
    return zero


class Combination(Objective):
    def solve_hessian(self, v: Vector) -> Vector:
        if not (self.quadratic and self.strong_convexity):
            return super().solve_hessian(v)
        if self.net is not None:
            return v / self.net.l2
        if len(v) not in (inverses := vars(self).setdefault("_inverses", {})):
            bend = partial(_hessian_product, self.pieces())
            inverses[len(v)] = Inverse(MatrixFree((len(v), len(v)), bend, bend))
        return inverses[len(v)](v)  # type: ignore[no-any-return]


def _hessian_product(pieces: Sequence[Piece], v: Vector) -> Vector:
    total = np.zeros_like(v)
    for piece in pieces:
        z = piece.forward(v)
        total += piece.weight * piece.backward(piece.atom.bend(z))
    return total


class Sum(Combination):
    """f + g + …. It has a prox if all parts are elastic nets or linear.

    It also has one if a single other part does, and the rest have no ℓ1 term.
    """

    def __init__(self, parts: Sequence[Objective]) -> None:
        sizes = [part.dimension for part in parts if part.dimension is not None]
        if len(set(sizes)) > 1:
            listed = " and ".join(map(str, dict.fromkeys(sizes)))
            raise InputError(f"cannot add functions of {listed} variables")
        self.parts, self.dimension = tuple(parts), next(iter(sizes), None)
        for name in "differentiable", "nonnegative", "quadratic", "separable":
            setattr(self, name, all(getattr(part, name) for part in parts))
        self._others, self._net = [part for part in parts if part.net is None], Net()
        for part in parts:
            self._net = self._net.plus(1.0, part.net or Net())
        self.has_prox = not self._others or (
            len(self._others) == 1 and self._others[0].has_prox and not self._net.l1
        )

    @property
    def smoothness(self) -> float:
        return sum(part.smoothness for part in self.parts)

    @property
    def strong_convexity(self) -> float:
        return sum(part.strong_convexity for part in self.parts)

    def summands(self) -> Sequence[Objective]:
        return self.parts

    def split(self) -> tuple[Objective | None, Objective | None]:
        halves = zip(*(part.split() for part in self.parts), strict=True)
        smooth, rest = ([part for part in half if part is not None] for half in halves)
        return added(*smooth) if smooth else None, added(*rest) if rest else None

    def pieces(self) -> list[Piece]:
        return [piece for part in self.parts for piece in part.pieces()]

    def prepare(self) -> None:
        for part in self.parts:
            part.prepare()

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        return Bounds(*np.sum([part.bounds(centre, radius, norm) for part in self.parts], axis=0))

    def _value(self, x: Vector) -> float:
        return sum(part.value(x) for part in self.parts)

    def _gradient(self, x: Vector) -> Vector:
        first, *rest = (part.gradient(x) for part in self.parts)
        return sum(rest, first)

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        values, slopes = zip(*(part.value_and_gradient(x) for part in self.parts), strict=True)
        return sum(values), sum(slopes[1:], slopes[0])

    def _prox(self, x: Vector, step: float) -> Vector:
        if not self.has_prox:
            return super()._prox(x, step)
        # The quadratic terms join that of the prox, which moves its centre and shortens its step.
        x = self._net.prox(x, step)
        return self._others[0].prox(x, step / (1 + step * self._net.l2)) if self._others else x


class Scaled(Combination):
    """factor·f, for a positive factor."""

    def __init__(self, factor: float, function: Objective) -> None:
        self.factor, self.function = factor, function
        inherited = "dimension differentiable nonnegative quadratic separable has_prox terms"
        for name in inherited.split():
            setattr(self, name, getattr(function, name))

    @property
    def smoothness(self) -> float:
        return self.factor * self.function.smoothness

    @property
    def strong_convexity(self) -> float:
        return self.factor * self.function.strong_convexity

    def solve_hessian(self, v: Vector) -> Vector:
        return self.function.solve_hessian(v) / self.factor

    def blocks(self, count: int) -> list[Objective]:
        return [Scaled(self.factor, block) for block in self.function.blocks(count)]

    def split(self) -> tuple[Objective | None, Objective | None]:
        smooth, rest = (part and Scaled(self.factor, part) for part in self.function.split())
        return smooth, rest

    def pieces(self) -> list[Piece]:
        return [piece.times(self.factor) for piece in self.function.pieces()]

    def prepare(self) -> None:
        self.function.prepare()

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        return Bounds(*(self.factor * each for each in self.function.bounds(centre, radius, norm)))

    def _value(self, x: Vector) -> float:
        return self.factor * self.function.value(x)

    def _gradient(self, x: Vector) -> Vector:
        return self.factor * self.function.gradient(x)

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        value, gradient = self.function.value_and_gradient(x)
        return self.factor * value, self.factor * gradient

    def _prox(self, x: Vector, step: float) -> Vector:
        return self.function.prox(x, self.factor * step)


class Composed(Combination):
    """f(Ax − b). It has f's prox if there is no A, or AAᵀ is a multiple of the identity."""

    def __init__(self, function: Objective, A: Any, b: ArrayLike | None) -> None:
        self.function = function
        self.A = None if A is None else as_operator("A", A)
        self.b = None if b is None else as_vector("b", b)
        sizes = {
            "the function takes {} variables": function.dimension,
            "A has {} rows": None if self.A is None else self.A.shape[0],
            "b has {} entries": None if self.b is None else len(self.b),
        }
        known = {text.format(size): size for text, size in sizes.items() if size is not None}
        if len(set(known.values())) > 1:
            raise InputError(f"the sizes do not match: {', '.join(known)}")
        self.dimension = next(iter(known.values()), None) if self.A is None else self.A.shape[1]
        for name in "differentiable", "nonnegative", "quadratic":
            setattr(self, name, getattr(function, name))
        self.separable = function.separable and self.A is None
        self._frame = frame_bound(self.A) if function.has_prox and self.A is not None else None
        self.has_prox = function.has_prox and (self.A is None or self._frame is not None)

    @property
    def smoothness(self) -> float:
        own = self.function.smoothness
        return own if own == math.inf else own * self._gain**2

    @cached_property
    def strong_convexity(self) -> float:
        if self._original:
            return self._original.strong_convexity
        own = self.function.strong_convexity
        if self.A is None or not own:
            return own
        if self._frame is not None and self.A.shape[0] == self.A.shape[1]:
            return own * self._frame
        return own * LeastSquares(self.A, np.zeros(self.A.shape[0])).strong_convexity

    def split(self) -> tuple[Objective | None, Objective | None]:
        smooth, rest = self.function.split()
        if smooth is None or rest is None:
            return super().split()
        return smooth.of(self.A, self.b), rest.of(self.A, self.b)

    def pieces(self) -> list[Piece]:
        return [piece.of(self.A, self.b) for piece in self.function.pieces()]

    def prepare(self) -> None:
        self.function.prepare()
        _ = self._gain

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        gain = self._gain if norm == 2 or self.A is None else self.A.column_norm
        if not gain:
            return Bounds(abs(self._value(centre)), 0.0, 0.0)
        reach = gain * radius + (0.0 if self.b is None else float(np.linalg.norm(self.b)))
        value, slope, curvature = self.function.bounds(self._image(centre), reach, 2)
        return Bounds(value, gain * slope, gain**2 * curvature)

    @property
    def _gain(self) -> float:
        return 1.0 if self.A is None else math.sqrt(self._frame) if self._frame else self.A.norm

    def _image(self, x: Vector) -> Vector:
        z = x if self.A is None else self.A.forward(x)
        return z if self.b is None else z - self.b

    def _back(self, u: Vector) -> Vector:
        return u if self.A is None else self.A.backward(u)

    def _value(self, x: Vector) -> float:
        return self.function.value(self._image(x))

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        value, slope = self.function.value_and_gradient(self._image(x))
        return value, self._back(slope)

    def _prox(self, x: Vector, step: float) -> Vector:
        if not self.has_prox:
            return super()._prox(x, step)
        z, frame = self._image(x), self._frame or 1.0
        return x + self._back(self.function.prox(z, frame * step) - z) / frame
