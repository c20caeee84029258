"""Each kind of function as the certificates see it: a value from above, a minorant from below.

Whatever point and dual point they are given, their answers are true. Solvers need no trust.
"""

import math
from functools import cached_property

import numpy as np

from bilevel.model.domains import Domain
from bilevel.model.functions import ElasticNet, Hinge, LeastSquares, Logistic, Objective, Quadratic
from bilevel.model.operators import Dense, Operator, Sparse
from bilevel.reference.minorants import Minorant, limits, rounding
from bilevel.support.arrays import EPSILON, Matrix, Vector, norm

DISTRUST = 1e-9  # The share of the greatest curvature by which the least may be overstated.
ORACLE_ROUNDING = 1e-12  # Relative, for code that we cannot see.


class Term:
    """A convex function known only by its oracle, and so bounded by its tangents."""

    l1 = l2 = 0.0  # The part that solvers treat as an elastic net.

    def __init__(self, function: Objective) -> None:
        self.function = function
        self.floor = 0.0 if function.nonnegative else -math.inf

    def upper(self, x: Vector) -> float:
        """At least the value at x, and at the feasible point that x is a rounding of."""
        value, _, slack, _ = self._tangent(x)
        return value + slack

    def minorant(self, x: Vector, dual: Vector | None = None) -> Minorant:
        """One that touches at x, or the one of a dual point if that is given."""
        value, slope, slack, error = self._tangent(x)
        slack += float(error @ np.abs(x))
        return Minorant(value - float(slope @ x) - slack, slope, error)

    def curved_minorant(self, x: Vector) -> Minorant:
        """One that keeps the strong convexity, which can be costly to find."""
        tangent = self.minorant(x)
        bowl = Minorant(float(x @ x) / 2 * (1 - rounding(len(x))), -x, np.zeros_like(x), l2=1.0)
        return tangent.plus(self._modulus, bowl)

    def radius(self, level: float, domain: Domain) -> float:
        """A bound on ‖x‖₁ over the points of the domain with at most this value."""
        return math.inf

    def smooth_part(self, x: Vector) -> tuple[float, Vector]:
        """Value and gradient without the ℓ1 term."""
        return self.function.value_and_gradient(x)

    def hessian(self, x: Vector) -> Matrix:
        raise NotImplementedError

    def _tangent(self, x: Vector) -> tuple[float, Vector, float, Vector]:
        """Value and gradient, then the error of each."""
        value, slope = self.function.value_and_gradient(x.copy())
        slack = ORACLE_ROUNDING * (abs(value) + float(np.abs(slope) @ np.abs(x)))
        return value, slope, slack, ORACLE_ROUNDING * np.abs(slope)

    @cached_property
    def _modulus(self) -> float:
        least, greatest = self.function.strong_convexity, self.function.smoothness
        return max(least - DISTRUST * (greatest if greatest < math.inf else least), 0.0)


class Norms(Term):
    """The elastic net is its own minorant."""

    def __init__(self, function: ElasticNet) -> None:
        super().__init__(function)
        self.l1, self.l2 = function.l1, function.l2

    def upper(self, x: Vector) -> float:
        return self.function(x) * (1 + rounding(len(x)))

    def minorant(self, x: Vector, dual: Vector | None = None) -> Minorant:
        return Minorant(0.0, np.zeros_like(x), np.zeros_like(x), self.l1, self.l2)

    def curved_minorant(self, x: Vector) -> Minorant:
        return self.minorant(x)

    def radius(self, level: float, domain: Domain) -> float:
        return level / self.l1 if self.l1 else math.inf

    def smooth_part(self, x: Vector) -> tuple[float, Vector]:
        return self.l2 * float(x @ x) / 2, self.l2 * x

    def hessian(self, x: Vector) -> Matrix:
        return self.l2 * np.eye(len(x))


class MatrixTerm(Term):
    """A function of Ax. Entry j of Aᵀu errs by at most noise[j]·‖u‖, and Ax by ⟨noise, |x|⟩."""

    def __init__(self, function: Objective, A: Operator) -> None:
        super().__init__(function)
        self.A, self.rounding = A, rounding(max(A.shape))

    @cached_property
    def noise(self) -> Vector:
        if isinstance(self.A, Dense | Sparse):
            squares: Vector = (self.A.matrix**2).sum(axis=0)
            return self.rounding * np.sqrt(squares)
        # Factors and transforms spread their errors over all columns, however small some are.
        return np.full(self.A.shape[1], 16 * EPSILON * self.A.norm)

    def blur(self, x: Vector) -> float:
        """A bound on the norm of the error in Ax."""
        return float(self.noise @ np.abs(x))


class Form(MatrixTerm):
    """xᵀQx/2."""

    def __init__(self, function: Quadratic) -> None:
        super().__init__(function, function.Q)

    def hessian(self, x: Vector) -> Matrix:
        return self._matrix

    def _tangent(self, x: Vector) -> tuple[float, Vector, float, Vector]:
        # Q passes as symmetric with a little to spare, and the form sees only its symmetric part.
        slope = (self.A.forward(x) + self.A.backward(x)) / 2
        return float(x @ slope) / 2, slope, 2 * self.blur(x) * norm(x), self.noise * norm(x)

    @cached_property
    def _matrix(self) -> Matrix:
        return self.A.toarray()


class Squares(MatrixTerm):
    """‖Ax − b‖²/2 ≥ ⟨u, Ax − b⟩ − ‖u‖²/2 for every u."""

    function: LeastSquares

    def __init__(self, function: LeastSquares) -> None:
        super().__init__(function, function.A)
        self.b = function.b

    def upper(self, x: Vector) -> float:
        length = norm(self.A.forward(x) - self.b) + self.blur(x)
        return length * length / 2 * (1 + self.rounding)

    def minorant(self, x: Vector, dual: Vector | None = None) -> Minorant:
        u = self.A.forward(x) - self.b if dual is None else dual
        slack = self.rounding * float(np.abs(u) @ (np.abs(self.b) + np.abs(u)))
        constant = -float(u @ (self.b + u / 2)) - slack
        return Minorant(constant, self.A.backward(u), self.noise * norm(u))

    def curved_minorant(self, x: Vector) -> Minorant:
        # The residual is off by e, and ‖Ad − e‖² ≥ (1 − θ)‖Ad‖² − ‖e‖²/θ.
        error = self.blur(x) + self.rounding * norm(self.b)
        correction = Minorant(-error * error / DISTRUST, np.zeros_like(x), np.zeros_like(x))
        return super().curved_minorant(x).plus(1.0, correction)

    def radius(self, level: float, domain: Domain) -> float:
        # If all columns lean towards some w, then for x ≥ 0 they cannot cancel in ⟨w, Ax⟩.
        if (limits(domain, self.A.shape[1])[0] < 0).any():
            return math.inf
        w, lean = self._leaning
        reach = float(w @ self.b) + norm(w) * (math.sqrt(2 * level) + self.rounding * norm(self.b))
        return reach / lean * (1 + DISTRUST) if lean > 0 else math.inf

    def hessian(self, x: Vector) -> Matrix:
        return self._gram

    @cached_property
    def _leaning(self) -> tuple[Vector, float]:
        w = self.A.forward(np.ones(self.A.shape[1]))
        return w, float((self.A.backward(w) - self.noise * norm(w)).min())

    @cached_property
    def _gram(self) -> Matrix:
        operator = self.function.compressed.A
        if isinstance(operator, Sparse):
            return np.asarray((operator.matrix.T @ operator.matrix).toarray())
        matrix = operator.toarray()
        return matrix.T @ matrix


class Margins(MatrixTerm):
    """loss(m) ≥ h(α) − αm for α in [0, 1], where h is α for the hinge, and else the entropy."""

    function: Hinge | Logistic

    def __init__(self, function: Hinge | Logistic) -> None:
        super().__init__(function, function.A)
        self.y, self.hinge = function.y, isinstance(function, Hinge)

    def margins(self, x: Vector) -> Vector:
        return self.y * self.A.forward(x)

    def shares(self, x: Vector) -> Vector:
        """The α whose bounds touch at x."""
        return -self.function.slopes(self.margins(x))

    def upper(self, x: Vector) -> float:
        losses = self.function.losses(self.margins(x) - self.blur(x))
        # A logistic loss that underflows is still not zero.
        underflow = 0.0 if self.hinge else len(losses) * float(np.finfo(np.float64).tiny)
        return float(losses.sum()) * (1 + self.rounding) + underflow

    def minorant(self, x: Vector, dual: Vector | None = None) -> Minorant:
        from scipy.special import entr, xlog1py

        share = self.shares(x) if dual is None else dual.clip(0.0, 1.0)
        heights = share if self.hinge else entr(share) - xlog1py(1 - share, -share)
        constant = float(heights.sum()) * (1 - self.rounding)
        return Minorant(constant, -self.A.backward(self.y * share), self.noise * norm(share))

    def hessian(self, x: Vector) -> Matrix:
        share = self.shares(x)
        return self.gram(share * (1 - share))

    def gram(self, weights: Vector) -> Matrix:
        """Aᵀ diag(weights) A."""
        roots = np.sqrt(weights)[:, None]
        if isinstance(self.A, Sparse):
            rows = self.A.matrix.multiply(roots).tocsr()
            return np.asarray((rows.T @ rows).toarray())
        scaled = roots * self._matrix
        return scaled.T @ scaled

    @cached_property
    def _matrix(self) -> Matrix:
        return self.A.toarray()


def term_of(function: Objective) -> Term:
    if isinstance(function, LeastSquares):
        return Squares(function)
    if isinstance(function, Hinge | Logistic):
        return Margins(function)
    if isinstance(function, Quadratic):
        return Form(function)
    return Norms(function) if isinstance(function, ElasticNet) else Term(function)
