"""Whether a level has one minimiser or many. Only the message of an exact solution rests on it."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from bilevel.engine.exact.rows import Rows
from bilevel.engine.linear_algebra.saddle_point import factoring_cost
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.proof.rank import Rank
from bilevel.support.arrays import Vector
from bilevel.support.thresholds import TIGHT

SMALL_CONE = 1e5  # Entries of a linear program that is solved only to tell.


class Neighbourhood:
    """The set that some constraints describe, as seen from one of its points."""

    def __init__(self, constraints: Sequence[Term], x: Vector, clock: Clock) -> None:
        self._constraints, self._x, self._clock = list(constraints), x, clock

    @cached_property
    def _rows(self) -> Rows:
        x, terms = self._x, self._constraints
        models = [term.atom.model(term.image(x), 0 * term.b) for term in terms]
        # A ball's row is marked by a dual point of 1.
        models = [
            model._replace(dual=np.full(len(model.dual), 1.0 - model.exact)) for model in models
        ]
        return Rows(Program(terms, np.zeros(len(x))), models, None)

    @cached_property
    def _tight(self) -> np.ndarray:
        """The inequalities that hold with equality."""
        rows, x = self._rows, self._x / self._rows.units
        met = np.abs(rows.image(x)) <= TIGHT * rows.magnitudes(x, rows.equations)
        return np.asarray(met & ~rows.equations)

    def _free_of(self, binding: np.ndarray) -> np.ndarray:
        """The variables that no binding singleton fixes."""
        rows = self._rows
        return np.asarray(rows.gathered(1.0 * binding[rows.general :]) == 0)

    def has_other_points(self) -> bool | None:
        """Whether any direction keeps the equations and the tight inequalities. None if unknown."""
        if sum(len(term.b) for term in self._constraints) < len(self._x):
            return True
        rows, general, binding = self._rows, self._rows.general, self._rows.equations | self._tight
        free, loose = self._free_of(rows.equations), self._free_of(binding)
        # Along the rim of a ball no direction is straight, so one must lead into it.
        rim = self._tight & (rows.from_models() > 0)
        if not rim.any():
            if binding[:general].sum() < loose.sum():
                return True
            if factoring_cost(binding[:general].sum(), loose.sum()) > self._clock.left:
                return None
            if Rank(rows.block(binding[:general], loose)).rank < loose.sum():
                return True
        if not (self._tight.any() and free.any()):
            return False
        if binding.sum() * free.sum() > SMALL_CONE:
            return None
        from scipy.optimize import LinearConstraint, milp

        # Each tight inequality may slacken by up to 1, and the sum of that is made largest.
        chosen = (np.eye(1, len(free), j)[0] for j in np.flatnonzero(free).tolist())
        matrix = np.array([rows.forward(unit)[binding] for unit in chosen]).T
        signs = (np.where(np.isinf(rows.low), 1.0, -1.0) * self._tight)[binding]
        limits = LinearConstraint(matrix, signs.clip(None, 0), signs.clip(0))
        wanted = signs * rim[binding] if rim.any() else signs
        best = milp(-wanted @ matrix, constraints=limits, bounds=(-math.inf, math.inf))
        return bool(best.fun < -0.5) if best.success else None
