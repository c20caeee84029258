"""A program with a logistic loss, an image's variation or a ball, by Clarabel's cones.

The other terms are lifted to a quadratic program first. Clarabel then asks that h − Gx lie in a
product of cones, and each of these terms adds some:

    a ball              (radius, z) in a second-order cone
    a pair's length t   (t, z[i], z[n + i]) in one
    a logistic loss t   exp(−t) ≤ share, and exp(−margin − t) ≤ 1 − share, in two exponential cones
"""

from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.solvers.lifting import Lifted, liftable
from bilevel.lp_qp import Constraints, Unsolved, sides
from bilevel.model.duality import Sphere
from bilevel.model.functions.margins import Softplus
from bilevel.support.arrays import Vector

TOLERANCE = 1e-11


class Cones(NamedTuple):
    """constant + in_x·x + in_new·t lies in them. The new variables t cost ⟨slope, t⟩."""

    kinds: list[Any]
    constant: Vector
    in_x: Any
    in_new: Any
    slope: Vector


def solve(program: Program, deadline: float) -> tuple[Vector, list[Vector]]:
    """A point, and a dual point for each term. They are right to about nine digits."""
    import clarabel

    lifted = Lifted(Program(list(filter(liftable, program.terms)), program.slope))
    slope, curvature, constraints = lifted.program
    linear, to_multipliers = _linear(constraints)
    curved = [_cones(term, len(slope)) for term in program.terms if not liftable(term)]
    kinds, constants, in_x, in_new, slopes = zip(linear, *curved, strict=True)
    G = -sparse.hstack([sparse.vstack(in_x), sparse.block_diag(in_new)])
    P = sparse.diags_array(np.pad(curvature, (0, G.shape[1] - len(slope))))
    q = np.concatenate([slope, *slopes])
    height = max(np.abs(q).max(), curvature.max()) or 1.0
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.time_limit = max(deadline - perf_counter(), 1e-3)
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    settings.equilibrate_min_scaling, settings.equilibrate_max_scaling = 1e-10, 1e10
    cones = [kind for each in kinds for kind in each]
    data = (
        sparse.csc_matrix(P / height),
        q / height,
        sparse.csc_matrix(G),
        np.concatenate(constants),
    )
    result = clarabel.DefaultSolver(*data, cones, settings).solve()
    if "Infeasible" in str(result.status) or not np.isfinite(result.x).all():
        raise Unsolved(f"Clarabel stopped with the status {result.status}")
    x = np.array(result.x[: lifted.size])
    first, *rest = np.split(height * np.array(result.z), np.cumsum(list(map(len, constants)))[:-1])
    of_lifted, of_cones = iter(lifted.duals(x, first @ to_multipliers)), iter(rest)
    return x, [
        next(of_lifted) if liftable(term) else _dual(term, x, next(of_cones))
        for term in program.terms
    ]


def _linear(constraints: Constraints) -> tuple[Cones, Any]:
    """With the matrix that turns their dual variables into the limits' multipliers."""
    import clarabel

    A, lower, upper = constraints
    equal, below, above = sides(lower, upper)
    every = sparse.eye_array(len(lower), format="csr")
    signed = sparse.vstack([every[equal], every[below], -every[above]], "csr")
    kinds = [
        clarabel.ZeroConeT(int(equal.sum())),
        clarabel.NonnegativeConeT(int(below.sum() + above.sum())),
    ]
    constant = np.concatenate([-lower[equal], -lower[below], upper[above]])
    in_x = signed @ sparse.vstack([A, sparse.eye_array(A.shape[1])])
    return Cones(kinds, constant, in_x, sparse.csr_array((len(constant), 0)), np.empty(0)), -signed


def _cones(term: Term, columns: int) -> Cones:
    """Each is stated on z = Ax − b, by a matrix that places the entries of z among its rows."""
    import clarabel

    atom, rows = term.atom, len(term.b)
    if isinstance(atom, Sphere):
        kinds, places = (
            [clarabel.SecondOrderConeT(rows + 1)],
            sparse.eye_array(rows + 1, rows, k=-1),
        )
        constant = atom.radius * np.eye(1, rows + 1)[0]
        in_new, slope = sparse.csr_array((rows + 1, 0)), np.empty(0)
    elif isinstance(atom, Softplus):  # The rows are (−t, 1, share, −margin − t, 1, 1 − share).
        kinds, constant = (
            [clarabel.ExponentialConeT()] * (2 * rows),
            np.tile([0, 1, 0, 0, 1, 1], rows),
        )
        places = _repeated([0, 0, 0, -1, 0, 0], rows) @ sparse.diags_array(atom.y)
        parts = [-1, 0, 0, -1, 0, 0], [0, 0, 1, 0, 0, -1]
        in_new = sparse.hstack([_repeated(part, rows) for part in parts])
        slope = np.repeat([term.weight, 0.0], rows)
    else:
        assert atom.paired
        pairs = rows // 2
        kinds, constant = [clarabel.SecondOrderConeT(3)] * pairs, np.zeros(3 * pairs)
        places = sparse.hstack([_repeated([0, 1, 0], pairs), _repeated([0, 0, 1], pairs)])
        in_new, slope = _repeated([1, 0, 0], pairs), np.full(pairs, term.weight)
    in_x = sparse.csr_array(places @ sparse.csr_array(term.A))
    in_x.resize(len(constant), columns)
    return Cones(kinds, constant - places @ term.b, in_x, in_new, slope)


def _dual(term: Term, x: Vector, of_cones: Vector) -> Vector:
    if isinstance(term.atom, Sphere):
        return -of_cones[1:]
    if term.atom.paired:
        return term.atom.admissible(-of_cones.reshape(-1, 3).T[1:].ravel() / term.weight)
    return term.atom.slope(term.image(x))


def _repeated(column: list[int], count: int) -> Any:
    """A short column, so many times down the diagonal."""
    return sparse.kron(sparse.eye_array(count), np.array(column, dtype=float)[:, None], "csr")
