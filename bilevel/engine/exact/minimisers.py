"""The minimisers of a function as a domain, so that levels nest."""

import math

import numpy as np

from bilevel.engine.exact import directions
from bilevel.engine.exact.from_solvers import FromSolvers
from bilevel.engine.exact.lexicographic import Lexicographic, UnboundedLevel
from bilevel.engine.linear_algebra.failures import NUMERICAL, log_failure
from bilevel.engine.path.clock import Clock
from bilevel.engine.proof.exactness import check
from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.proof.statement import NotExact, Statement, obstacle
from bilevel.engine.solvers.lifting import Lifted, liftable
from bilevel.lp_qp import Constraints, Infeasible, Unsolved
from bilevel.model.domains import Domain, Polyhedron, Reals
from bilevel.model.duality import Minorant
from bilevel.model.functions import Linear, Objective, SquaredNorm
from bilevel.model.problem import agreed_dimension
from bilevel.support.arrays import Vector
from bilevel.support.errors import InputError
from bilevel.support.labels import agreed_labels
from bilevel.support.thresholds import TIE


def argmin(f: Objective, domain: Domain | None = None) -> Domain:
    """The set {x in the domain : f(x) ≤ f(y) for every y in the domain}.

    Parameters
    ----------
    f : A built-in function, or a sum or composition of such.
    domain : The whole space by default. It may be another `argmin`, but no `ConvexSet` and no
        `NuclearBall`.

    Returns
    -------
    A domain. Nothing is solved until it is used. If f then turns out to be unbounded below, or its
    minimisers cannot be found exactly, that raises `InputError`.

    Examples
    --------
    >>> from bilevel import L1, LeastSquares, Problem, minimize
    >>> fits = argmin(LeastSquares([[2, 2, 1]], [4]))
    >>> minimize(Problem(L1(), SquaredNorm(), fits)).x
    array([1., 1., 0.])
    """
    domain = Reals() if domain is None else domain
    if not isinstance(f, Objective):
        raise InputError(f"argmin needs a function such as Linear(c), but got {f!r}")
    if not isinstance(domain, Domain):
        raise InputError(f"domain must be a domain such as Ball(1), but is {domain!r}")
    functions, base = unnested(domain)
    return Minimisers([*functions, f], base)


def unnested(domain: Domain) -> tuple[list[Objective], Domain]:
    """The functions that make up a domain, from the first on, and the plain domain under them."""
    return (domain.functions, domain.base) if isinstance(domain, Minimisers) else ([], domain)


class Minimisers(Domain):
    """Of each function in turn, among those of the ones before.

    `minimize` takes the functions as further levels. For all else the set itself is worked out.
    """

    projects_quickly = False

    def __init__(self, functions: list[Objective], base: Domain) -> None:
        self.functions, self.base, self.names = functions, base, base.names
        sizes = {f"function {k}": f.dimension for k, f in enumerate(functions, 1)}
        if any([base.dimension, *sizes.values()]):
            self.dimension = agreed_dimension(domain=base.dimension, **sizes)
        self.variable_labels = agreed_labels(
            base.variable_labels, *(f.variable_labels for f in functions)
        )
        if cause := obstacle([p for f in functions for p in f.pieces()], base, self.dimension or 1):
            raise InputError(f"argmin cannot be formed, since {cause}")
        self._sets: dict[int, Domain] = {}  # Functions of any dimension may serve in several.

    @property
    def bounded(self) -> bool:  # type: ignore[override]
        return self._set(self.dimension or 1).bounded

    def nearest(self, x: Vector) -> Vector:
        return self._set(len(x)).nearest(x)

    def feasible(self, x: Vector) -> Vector:
        return self._set(len(x)).feasible(x)

    def contains(self, x: Vector) -> bool:
        return self._set(len(x)).contains(x)

    def minimize_linear(self, slope: Vector) -> Vector:
        return self._set(len(slope)).minimize_linear(slope)

    def diameter(self, dimension: int) -> float:
        return self._set(dimension).diameter(dimension)

    def reach(self, dimension: int) -> float:
        return self._set(dimension).reach(dimension)

    def constraints(self, dimension: int) -> Constraints | None:
        return self._set(dimension).constraints(dimension)

    def violation(self, x: Vector) -> float:
        return self.base.violation(x)

    def cost(self, dimension: int) -> float:
        return 5e-3 + self.base.cost(dimension)

    def least(self, minorant: Minorant, near: Vector, radius: float) -> float:
        return self._set(len(near)).least(minorant, near, radius)

    def relaxed(self, minorant: Minorant, near: Vector) -> tuple[Minorant, Domain]:
        return self._set(len(near)).relaxed(minorant, near)

    def _set(self, size: int) -> Domain:
        if size not in self._sets:
            self._sets[size] = self._described(size)
        return self._sets[size]

    @np.errstate(all="ignore")
    def _described(self, size: int) -> Domain:
        """A near tie is decided as the data is stored, so that every point is a minimiser."""
        statement, clock = Statement(self.base, size, ball=True), Clock()
        levels = Lexicographic(statement, FromSolvers(clock), clock, TIE)
        try:
            programs = [statement.program(f.pieces())[0] for f in self.functions]
            check(levels.solve(programs))
            if any(stage.anchored for stage in levels.stages):
                # The set has to be right to the rounding of its shortest point.
                shortest = statement.program(SquaredNorm().pieces())[0]
                try:
                    levels.solve([*programs, shortest])
                except (NotExact, *NUMERICAL) as error:
                    log_failure("The search for the shortest point of argmin", error)
        except UnboundedLevel as error:
            cause = directions.unbounded(
                f"function {error.index + 1} of argmin", error.direction, self.names
            )
            raise InputError(cause) from None
        except (NotExact, *NUMERICAL) as error:
            if isinstance(error, Infeasible):
                self.base.nearest(np.zeros(size))  # An empty polyhedron says why it is.
            raise InputError(f"the set of argmin could not be found, since {error}") from None
        face = levels.stages[len(programs) - 1].constraints
        if statement.split or not all(map(liftable, face)):
            return _PartOfBall(self.base, statement, face)
        return _Face.of(Lifted(Program(face, np.zeros(size))).program.constraints)


class _Face(Polyhedron):
    """It has a point, and its rows are not the user's. So a conflict is a solver's failure."""

    def empty(self, conflict: np.ndarray) -> Exception:
        return Unsolved("the equations of argmin conflict by their rounding")


class _PartOfBall(Domain):
    """The points of a ball, or an ℓ1 ball, that meet constraints. Its bounds are the ball's."""

    def __init__(self, ball: Domain, statement: Statement, face: list[Term]) -> None:
        self._ball, self._statement, self._face = ball, statement, face

    def nearest(self, x: Vector) -> Vector:
        return self._lowest_of(SquaredNorm().of(b=x)) if np.isfinite(x).all() else x * math.nan

    def minimize_linear(self, slope: Vector) -> Vector:
        return self._lowest_of(Linear(slope)) if np.isfinite(slope).all() else slope * math.nan

    def reach(self, dimension: int) -> float:
        return self._ball.reach(dimension)

    def least(self, minorant: Minorant, near: Vector, radius: float) -> float:
        return self._ball.least(minorant, near, radius)

    @np.errstate(all="ignore")
    def _lowest_of(self, function: Objective) -> Vector:
        program = self._statement.program(function.pieces())[0].under(self._face)
        source = FromSolvers(Clock())
        found = source.guess(0, program, None)
        try:
            found = source.finished(program, found, None)
        except NotExact as error:
            log_failure("The polishing of a point of argmin", error)
        return self._statement.point(found.x)
