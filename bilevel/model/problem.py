"""A simple convex bilevel problem."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bilevel.lp_qp import Unsolved
from bilevel.model.domains import Domain, Reals
from bilevel.model.functions import Objective
from bilevel.support.arrays import Vector, as_vector
from bilevel.support.errors import InputError
from bilevel.support.labels import agreed_labels, vector_labels


class Problem:
    """Minimise `outer` (φ) over the minimisers of `inner` (η) on `domain` (X).

    `start` is projected on the domain, and is 0 by default. `metrics` are further functions
    of x, such as a test accuracy: they join the trace, and methods never see them.
    """

    def __init__(
        self,
        inner: Objective,
        outer: Objective,
        domain: Domain | None = None,
        *,
        start: ArrayLike | None = None,
        metrics: Mapping[str, Callable[[Vector], float]] | None = None,
    ) -> None:
        self.inner, self.outer = inner, outer
        self.domain = Reals() if domain is None else domain
        self.metrics = dict(metrics or {})
        for name, function in ("inner", inner), ("outer", outer):
            if not isinstance(function, Objective):
                raise InputError(
                    f"{name} must be a function such as LeastSquares(A, b) or "
                    f"Function(value, gradient), but is {function!r}"
                )
        if not isinstance(self.domain, Domain):
            raise InputError(f"domain must be a domain such as Ball(1), but is {domain!r}")
        point = None if start is None else as_vector("start", start)
        self.dimension = agreed_dimension(
            inner=inner.dimension,
            outer=outer.dimension,
            domain=self.domain.dimension,
            start=None if point is None else len(point),
        )
        parts = inner, outer, self.domain
        agreed_labels(*(part.variable_labels for part in parts), vector_labels("start", start))
        self._given_start = point
        if self.domain.projects_quickly or any(map(_has_users_code, (inner, outer))):
            self._check_start()

    @cached_property
    def start(self) -> Vector:
        """On a polyhedron it costs a quadratic program, which an exact solution does without."""
        point = np.zeros(self.dimension) if self._given_start is None else self._given_start
        try:
            return as_vector("start", self.domain.project(point))
        except Unsolved as error:
            raise InputError(f"no point of the domain was found, since {error}") from None

    def _check_start(self) -> None:
        for name, function in ("inner", self.inner), ("outer", self.outer):
            # Only a user's gradient is in doubt, and ours may have to be compiled first.
            gradient = function.gradient(self.start.copy()) if _has_users_code(function) else 0.0
            if not (math.isfinite(function(self.start.copy())) and np.isfinite(gradient).all()):
                raise InputError(f"{name} or its gradient is NaN or inf at the start")

    def prepare(self) -> None:
        """Compute the constants, and compile the loops, that otherwise wait for their first use."""
        if not self.domain.projects_quickly:
            self.domain.reach(self.dimension)
        for function in self.inner, self.outer:
            function.prepare()
            if not _has_users_code(function):
                function.unchecked().gradient(self.start)

    def __repr__(self) -> str:
        inner, outer, domain = (type(p).__name__ for p in (self.inner, self.outer, self.domain))
        return f"<Problem: {outer} over argmin {inner} on {domain}, {self.dimension} variables>"


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, but is {problem!r}; see load_problem")


def _has_users_code(function: Objective) -> bool:
    return any(piece.atom.opaque for piece in function.pieces())


def agreed_dimension(**dimensions: int | None) -> int:
    """The one number of variables that the named parts have, where None fits any."""
    known = {name: size for name, size in dimensions.items() if size is not None}
    if not known:
        raise InputError("start is needed, because nothing else gives the number of variables")
    if len(set(known.values())) > 1:
        sizes = ", ".join(f"{name} has {size}" for name, size in known.items())
        raise InputError(f"the numbers of variables do not match: {sizes}")
    return next(iter(known.values()))
