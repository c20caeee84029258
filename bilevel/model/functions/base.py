"""What every convex function offers, and the sums, multiples and compositions of functions.

`Objective`'s operators return these combinations, which are `Objective`s again, so they share a
module. A combination inherits what can be known of its parts. It calls their public oracles, so
that a method's calls are counted also when the method itself has put the parts together.
"""

import math
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property, partial
from itertools import pairwise
from numbers import Real
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bilevel.model.duality import Net, Piece
from bilevel.model.functions.tangents import Tangents
from bilevel.model.operators import MatrixFree, as_operator
from bilevel.model.operators.algebra import frame_bound
from bilevel.model.operators.base import Selection
from bilevel.model.operators.symmetric import Inverse, least_gram_eigenvalue
from bilevel.support.arrays import Vector, as_count, as_number, as_point, as_vector
from bilevel.support.errors import InputError, NotApplicable
from bilevel.support.labels import Labels, agreed_labels, matrix_labels, vector_labels

Norm = Literal[1, 2]


class Bounds(NamedTuple):
    """Upper bounds over a centred ball: on |f|, on subgradients (dual norm), on curvature."""

    value: float
    gradient: float
    smoothness: float


class Oracles(NamedTuple):
    """A function's oracles without their checks, for a caller that passes only proper vectors."""

    value: Callable[[Vector], float]
    gradient: Callable[[Vector], Vector]
    value_and_gradient: Callable[[Vector], tuple[float, Vector]]
    prox: Callable[[Vector, float], Vector]


class Objective:
    """A convex function with a first-order oracle. Calling it gives its value.

    `f + g`, `c * f` for c ≥ 0, and `f.of(A, b)` are such functions again.

    A subclass writes `_evaluate` and `bounds`; `_value` or `_gradient` where one alone is cheaper;
    `_prox` if it has one; and `pieces` if it knows better bounds than its tangents.
    """

    dimension: int | None = None  # None fits any.
    variable_labels: Labels | None = None  # If its data came with labels.
    differentiable: bool = True
    nonnegative: bool = True
    quadratic: bool = False  # If so, and strongly convex, it has `solve_hessian`.
    has_prox: bool = False
    separable: bool = False  # A sum of functions of one variable each.
    terms: int = 1  # The function is a sum of this many, for `blocks` and `batch`.
    _original: "Objective | None" = None  # If this is its `alias`.

    @property
    def smoothness(self) -> float:
        """The Lipschitz constant of the gradient: inf if there is none, or it is not known."""
        return math.inf

    @property
    def strong_convexity(self) -> float:
        return 0.0

    def __call__(self, x: ArrayLike) -> float:
        return self.value(x)

    __array_ufunc__ = None  # So that NumPy leaves `np.float64(2) * f` to us.

    def __add__(self, other: "Objective") -> "Objective":
        if isinstance(other, Real) and other == 0:  # As `sum` begins.
            return self
        if not isinstance(other, Objective):
            raise InputError(f"only a function can be added to a function, not {other!r}")
        return added(self, other)

    def __mul__(self, factor: float) -> "Objective":
        if not isinstance(factor, Real):
            raise InputError(f"a function can be multiplied only by a number, not by {factor!r}")
        return scaled(factor, self)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, divisor: float) -> "Objective":
        return self * (1 / as_number("a function's divisor", divisor, positive=True))

    def __neg__(self) -> "Objective":
        return self * -1

    def __sub__(self, other: "Objective") -> "Objective":
        return self + -other

    def of(self, A: Any = None, b: ArrayLike | None = None) -> "Objective":
        """The function x ↦ f(Ax − b). Without A that is f(x − b), and without b it is f(Ax).

        >>> from bilevel import L1
        >>> L1().of([[1, 1], [1, -1]], [3, 0])([1, 1])
        1.0
        """
        return self if A is None and b is None else Composed(self, A, b)

    def value(self, x: ArrayLike) -> float:
        return self._value(as_point(x, self.dimension, self.variable_labels))

    def gradient(self, x: ArrayLike) -> Vector:
        """The gradient, or a subgradient at a kink."""
        return self._gradient(as_point(x, self.dimension, self.variable_labels))

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Vector]:
        """Both from one pass, for the price of one oracle call."""
        return self._evaluate(as_point(x, self.dimension, self.variable_labels))

    def prox(self, x: ArrayLike, step: float) -> Vector:
        """The minimiser of step·f(y) + ‖y − x‖²/2."""
        return self._prox(as_point(x, self.dimension, self.variable_labels), step)

    def solve_hessian(self, v: Vector) -> Vector:
        """H⁻¹v, for a strongly convex quadratic with Hessian H."""
        raise NotApplicable("needs a strongly convex quadratic function")

    def blocks(self, count: int) -> list["Objective"]:
        """Split into `count` functions of consecutive terms, which add up to this one.

        With fewer terms than that it raises `NotApplicable`, so that a table shows the reason.
        """
        if as_count("blocks", count) > self.terms:
            raise NotApplicable(
                f"needs a sum of several terms: blocks is {count}, but the function has only "
                f"{self.terms} term(s)"
            )
        if count == 1:
            return [self]
        edges = [self.terms * i // count for i in range(count + 1)]
        return [self._part(slice(start, stop)) for start, stop in pairwise(edges)]

    def batch(self, rows: ArrayLike) -> "Objective":
        """The function Σ f_i over i in `rows`, where this one is the sum of f_0, …, f_{terms − 1}.

        Parameters
        ----------
        rows : Indices of terms, in any order. One that is repeated counts as often as it comes.

        Returns
        -------
        A function, whose oracles take time in proportion to the entries of those rows. In a run,
        a call to it costs len(rows)/terms of a call. `LeastSquares`, `Hinge` and `Logistic`, and
        their multiples, have a term for each row of A. Any other function is one term.

        Examples
        --------
        >>> from bilevel import LeastSquares
        >>> LeastSquares([[1], [2], [3]], [0, 0, 0]).batch([2, 0])([1])
        5.0
        """
        indices = _indices(rows, self.terms)
        return scaled(len(indices), self) if self.terms == 1 else self._part(indices)

    def summands(self) -> Sequence["Objective"]:
        """The terms of a sum, of which none is a sum itself."""
        return [self]

    def split(self) -> tuple["Objective | None", "Objective | None"]:
        """The terms that are smooth with a known constant, and the rest. None stands for none."""
        return (self, None) if self.smoothness < math.inf else (None, self)

    def pieces(self) -> list[Piece]:
        """The function as Σ weight·atom(Ax − b), from which its bounds are proved."""
        return [Piece(Tangents(self))]

    @cached_property
    def net(self) -> Net | None:
        """Its coefficients, if it is ⟨slope, x⟩ + l1‖x‖₁ + l2‖x‖²/2 up to a constant."""
        total = Net()
        for piece in self.pieces():
            if piece.net is None:
                return None
            total = total.plus(1.0, piece.net)
        return total

    def unchecked(self) -> Oracles:
        return Oracles(self._value, self._gradient, self._evaluate, self._prox)

    def alias(self) -> Self:
        """A copy that takes its constants from this one, whatever is done to its attributes."""
        other = copy(self)
        vars(other).update(_original=self, net=self.net, bounds=self.bounds, prepare=self.prepare)
        return other

    def count_call(self) -> None:
        """For a caller that uses `net` in place of an oracle. A metered function charges for it."""

    def prepare(self) -> None:
        """Compute the constants that are otherwise found on first use."""

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        """Over the points of norm at most `radius`, of which `centre` is one."""
        raise NotImplementedError

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        raise NotImplementedError

    def _value(self, x: Vector) -> float:
        return self._evaluate(x)[0]

    def _gradient(self, x: Vector) -> Vector:
        return self._evaluate(x)[1]

    def _prox(self, x: Vector, step: float) -> Vector:
        raise NotApplicable(f"needs a prox, which {type(self).__name__} does not have")

    def _part(self, terms: Selection) -> "Objective":
        raise NotImplementedError


def _indices(rows: ArrayLike, terms: int) -> NDArray[np.intp]:
    indices = np.atleast_1d(rows)
    if not indices.size:
        raise InputError("rows is empty, but a batch needs at least one term")
    if indices.ndim > 1 or indices.dtype.kind not in "iu":
        raise InputError(
            f"rows must be a list of whole numbers, but has shape {indices.shape} and entries of "
            f"type {indices.dtype}"
        )
    if (outside := (indices < 0) | (indices >= terms)).any():
        raise InputError(
            f"rows has {indices[outside][0]}, but the function has only {terms} term(s), which are "
            "counted from 0"
        )
    return indices.astype(np.intp)


def added(*functions: Objective) -> Objective:
    return functions[0] if len(functions) == 1 else Sum(functions)


def scaled(factor: float, function: Objective) -> Objective:
    if factor < 0:
        raise InputError(
            f"a function's factor must not be negative, but is {factor:g}: the result need not be "
            "convex. For a negative linear term, add Linear(-c)"
        )
    factor = as_number("a function's factor", factor)
    if isinstance(function, Scaled) and not function._original:
        factor, function = (
            as_number("a product of factors", factor * function.factor),
            function.function,
        )
    return Scaled(factor, function) if factor else Zero(function.dimension)


def _flattened(functions: Sequence[Objective]) -> tuple[Objective, ...]:
    """The terms of their sum, with each factor multiplied into the sum that it scales.

    An alias stays whole, since its calls are being counted.
    """
    terms, pending = [], [(1.0, function) for function in reversed(functions)]
    while pending:
        factor, function = pending.pop()
        if isinstance(function, Sum) and not function._original:
            pending += [(factor, operand) for operand in reversed(function._operands)]
        elif isinstance(function, Scaled) and not function._original:
            pending.append((factor * function.factor, function.function))
        else:
            terms.append(function if factor == 1 else scaled(factor, function))
    return tuple(terms)


class Zero(Objective):
    """0·f, which has a prox and is smooth whatever f is."""

    quadratic = has_prox = separable = True

    def __init__(self, dimension: int | None) -> None:
        self.dimension = dimension

    @property
    def smoothness(self) -> float:
        return 0.0

    def pieces(self) -> list[Piece]:
        return []

    def bounds(self, centre: Vector, radius: float, norm: Norm) -> Bounds:
        return Bounds(0.0, 0.0, 0.0)

    def _evaluate(self, x: Vector) -> tuple[float, Vector]:
        return 0.0, np.zeros_like(x)

    def _prox(self, x: Vector, step: float) -> Vector:
        return x.copy()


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

    The operands may be sums, or multiples of sums. They are flattened into `parts` on first use, so
    that a sum which grows by a term at a time costs linear time, and no recursion.
    """

    def __init__(self, operands: Sequence[Objective]) -> None:
        sizes = [each.dimension for each in operands if each.dimension is not None]
        if len(set(sizes)) > 1:
            listed = " and ".join(map(str, dict.fromkeys(sizes)))
            raise InputError(f"cannot add functions of {listed} variables")
        self._operands, self.dimension = tuple(operands), next(iter(sizes), None)
        self.variable_labels = agreed_labels(*(each.variable_labels for each in operands))
        for name in "differentiable", "nonnegative", "quadratic", "separable":
            setattr(self, name, all(getattr(each, name) for each in operands))

    @cached_property
    def parts(self) -> tuple[Objective, ...]:
        self._operands = _flattened(self._operands)
        return self._operands

    @cached_property
    def has_prox(self) -> bool:  # type: ignore[override]
        others = self._others
        return not others or (len(others) == 1 and others[0].has_prox and not self._net.l1)

    @cached_property
    def _others(self) -> list[Objective]:
        return [part for part in self.parts if part.net is None]

    @cached_property
    def _net(self) -> Net:
        """Of all but the `_others`."""
        total = Net()
        for part in self.parts:
            total = total.plus(1.0, part.net or Net())
        return total

    def __getstate__(self) -> object:
        """Flat, since pickling and copying recurse."""
        _ = self.parts
        return vars(self)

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
        inherited = "dimension variable_labels differentiable nonnegative quadratic separable terms"
        for name in inherited.split():
            setattr(self, name, getattr(function, name))

    @cached_property
    def has_prox(self) -> bool:  # type: ignore[override]
        return self.function.has_prox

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

    def batch(self, rows: ArrayLike) -> Objective:
        return Scaled(self.factor, self.function.batch(rows))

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
        images = agreed_labels(
            function.variable_labels, matrix_labels("A", A, "rows"), vector_labels("b", b)
        )
        self.variable_labels = images if A is None else matrix_labels("A", A, "columns")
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
        return own * least_gram_eigenvalue(self.A.compress(np.zeros(self.A.shape[0])).A)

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
