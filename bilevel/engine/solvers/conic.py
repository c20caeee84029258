"""A program with a logistic loss, an image's variation or a ball, by Clarabel's cones.

The other terms are lifted to a quadratic program first. Clarabel then asks that h − Gx lie in a
product of cones, and each of these terms adds some:

    a ball              (radius, z) in a second-order cone
    a pair's length t   (t, z[i], z[n + i]) in one
    a logistic loss t   exp(−t) ≤ share, and exp(−margin − t) ≤ 1 − share, in two exponential cones
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from bilevel.engine.proof.optimality import Program, Term
from bilevel.engine.solvers.lifting import Lifted, liftable
from bilevel.lp_qp.clarabel import Clarabel, linear_cones
from bilevel.model.duality import Sphere
from bilevel.model.functions.margins import Softplus
from bilevel.support.arrays import Vector


class Cones(NamedTuple):
    """constant + in_x·x + in_new·t lies in them. The new variables t cost ⟨slope, t⟩."""

    kinds: list[Any]
    constant: Vector
    in_x: Any
    in_new: Any
    slope: Vector


def solve(program: Program) -> tuple[Vector, list[Vector]]:
    """A point, and a dual point for each term. They are right to about nine digits."""
    lifted = Lifted(Program(list(filter(liftable, program.terms)), program.slope))
    slope, curvature, constraints = lifted.program
    kinds, G, h, to_multipliers = linear_cones(constraints)
    linear = Cones(kinds, h, -G, sparse.csr_array((len(h), 0)), np.empty(0))
    curved = [_cones(term, len(slope)) for term in program.terms if not liftable(term)]
    groups, constants, in_x, in_new, slopes = zip(linear, *curved, strict=True)
    G = -sparse.hstack([sparse.vstack(in_x), sparse.block_diag(in_new)])
    q, curvature = np.concatenate([slope, *slopes]), np.pad(curvature, (0, G.shape[1] - len(slope)))
    height = max(np.abs(q).max(), curvature.max()) or 1.0
    cones = [kind for each in groups for kind in each]
    x, z = Clarabel(curvature / height, q / height, G, np.concatenate(constants), cones).solve()
    x = x[: lifted.size]
    first, *rest = np.split(height * z, np.cumsum(list(map(len, constants)))[:-1])
    of_lifted, of_cones = iter(lifted.duals(x, first @ to_multipliers)), iter(rest)
    return x, [
        next(of_lifted) if liftable(term) else _dual(term, x, next(of_cones))
        for term in program.terms
    ]


def _cones(term: Term, columns: int) -> Cones:
    """Each is stated on z = Ax − b, by a matrix that places the entries of z among its rows."""
    import clarabel

    atom, rows = term.atom, len(term.b)
    if isinstance(atom, Sphere):
        kinds = [clarabel.SecondOrderConeT(rows + 1)]
        places = sparse.eye_array(rows + 1, rows, k=-1)
        constant = atom.radius * np.eye(1, rows + 1)[0]
        in_new, slope = sparse.csr_array((rows + 1, 0)), np.empty(0)
    elif isinstance(atom, Softplus):  # The rows are (−t, 1, share, −margin − t, 1, 1 − share).
        kinds = [clarabel.ExponentialConeT()] * (2 * rows)
        constant = np.tile([0, 1, 0, 0, 1, 1], rows)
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
