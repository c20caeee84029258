"""What every convex function offers."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any, Literal, NamedTuple, Self

from numpy.typing import ArrayLike

from bilevel.model.duality import Net, Piece
from bilevel.model.functions.tangents import Tangents
from bilevel.support.arrays import Vector, as_count, as_number, as_point
from bilevel.support.errors import InputError, NotApplicable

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
    differentiable: bool = True
    nonnegative: bool = True
    quadratic: bool = False  # If so, and strongly convex, it has `solve_hessian`.
    has_prox: bool = False
    separable: bool = False  # A sum of functions of one variable each.
    terms: int = 1  # The function is a sum of this many, which `blocks` can group.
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
        from bilevel.model.functions.calculus import added

        if isinstance(other, Real) and other == 0:  # As `sum` begins.
            return self
        if not isinstance(other, Objective):
            raise InputError(f"only a function can be added to a function, not {other!r}")
        return added(self, other)

    def __mul__(self, factor: float) -> "Objective":
        from bilevel.model.functions.calculus import scaled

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
        from bilevel.model.functions.calculus import Composed

        return self if A is None and b is None else Composed(self, A, b)

    def value(self, x: ArrayLike) -> float:
        return self._value(as_point(x, self.dimension))

    def gradient(self, x: ArrayLike) -> Vector:
        """The gradient, or a subgradient at a kink."""
        return self._gradient(as_point(x, self.dimension))

    def value_and_gradient(self, x: ArrayLike) -> tuple[float, Vector]:
        """Both from one pass, for the price of one oracle call."""
        return self._evaluate(as_point(x, self.dimension))

    def prox(self, x: ArrayLike, step: float) -> Vector:
        """The minimiser of step·f(y) + ‖y − x‖²/2."""
        return self._prox(as_point(x, self.dimension), step)

    def solve_hessian(self, v: Vector) -> Vector:
        """H⁻¹v, for a strongly convex quadratic with Hessian H."""
        raise NotApplicable("needs a strongly convex quadratic function")

    def blocks(self, count: int) -> list["Objective"]:
        """Split into `count` functions of consecutive terms, which add up to this one."""
        if as_count("blocks", count) > self.terms:
            raise InputError(f"blocks is {count}, but the function has only {self.terms} term(s)")
        if count == 1:
            return [self]
        edges = [self.terms * i // count for i in range(count + 1)]
        return [self._part(slice(start, stop)) for start, stop in pairwise(edges)]

    def summands(self) -> Sequence["Objective"]:
        """So that a sum of sums stays flat."""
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

    def _part(self, terms: slice) -> "Objective":
        raise NotImplementedError
