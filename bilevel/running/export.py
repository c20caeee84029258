"""A problem as plain arrays, for code in other languages. docs/other-languages.md lists them.

Each level is a sum of parts weight·h(Ax − b), where the part's `kind` names h.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.engine import certify
from bilevel.model.domains import (
    Ball,
    Box,
    Domain,
    L1Ball,
    NonNegative,
    NuclearBall,
    Polyhedron,
    Reals,
    Simplex,
)
from bilevel.model.functions import (
    L1,
    ElasticNet,
    Hinge,
    Huber,
    LeastSquares,
    Linear,
    Logistic,
    Objective,
    Quadratic,
    SquaredNorm,
    TotalVariation,
)
from bilevel.model.functions.base import Composed, Scaled, Sum, Zero
from bilevel.model.operators import Operator
from bilevel.model.operators.images import Centring
from bilevel.model.problem import Problem
from bilevel.support.arrays import Vector
from bilevel.support.atomic import atomic_path
from bilevel.support.errors import InputError

FORMAT_VERSION = 1
MOST_ENTRIES = 250_000_000  # Of one matrix. A variable of a .mat file must be under 2 GB.


@dataclass(frozen=True)
class Part:
    """weight·h(Ax − b). No A is the identity, and no b is zero. `data` is what else h needs."""

    kind: str
    A: Any = None
    b: Vector | None = None
    weight: float = 1.0
    data: dict[str, Any] = field(default_factory=dict)

    def of(self, A: Any, b: Vector | None) -> "Part":
        """x ↦ this part at Ax − b."""
        if b is not None:
            b = b if self.A is None else self.A @ b
        if self.b is not None:
            b = self.b if b is None else self.b + b
        return replace(self, A=A if self.A is None else self.A if A is None else self.A @ A, b=b)


def export(problem: Problem, path: str | Path) -> dict[str, Any]:
    """Write the problem, its start and its certified optima to a .mat or .npz file.

    Returns the arrays by name. Raises `InputError` if a function or the domain is not made of any.
    """
    writer = {".mat": _write_mat, ".npz": _write_npz}.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"the name of the output must end in .mat or .npz, but is {str(path)!r}")
    arrays = {"format_version": FORMAT_VERSION, **_domain(problem.domain, problem.dimension)}
    for level in "inner", "outer":
        arrays |= _level(level, getattr(problem, level), problem.dimension)
    reference = certify(problem)
    arrays["start"] = problem.start
    arrays["inner_optimum"], arrays["outer_optimum"] = map(
        np.array, (reference.inner, reference.outer)
    )
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        writer(file, arrays)
    return arrays


def _level(level: str, function: Objective, dimension: int) -> dict[str, Any]:
    parts = list(_parts(function, level))
    arrays: dict[str, Any] = {
        f"{level}_parts": len(parts),
        f"{level}_smoothness": function.smoothness,
    }
    if level == "outer":  # For η it would take a factorisation, and is 0 if φ is to matter.
        arrays["outer_strong_convexity"] = function.strong_convexity
    for number, part in enumerate(parts, 1):
        A = sparse.eye_array(dimension, format="csr") if part.A is None else part.A
        b = np.zeros(A.shape[0]) if part.b is None else part.b
        named = {"kind": part.kind, "weight": part.weight, "A": A, "b": b, **part.data}
        arrays |= {f"{level}{number}_{name}": value for name, value in named.items()}
    return arrays


def _parts(function: Any, level: str) -> Iterator[Part]:
    """By its exact class, since a user's subclass may compute something else."""
    kind = type(function)
    if kind is Sum:
        for summand in function.parts:
            yield from _parts(summand, level)
    elif kind is Scaled:
        for part in _parts(function.function, level):
            yield replace(part, weight=function.factor * part.weight)
    elif kind is Composed:
        A = None if function.A is None else _entries(function.A, level)
        yield from (part.of(A, function.b) for part in _parts(function.function, level))
    elif kind is LeastSquares:
        yield Part("squares", _entries(function.A, level), function.b)
    elif kind in (Hinge, Logistic):
        yield Part(kind.__name__.lower(), _entries(function.A, level), data={"y": function.y})
    elif kind in (ElasticNet, L1, SquaredNorm):
        weights = {"l1": function.l1, "squares": function.l2}
        yield from (Part(name, weight=weight) for name, weight in weights.items() if weight)
    elif kind is Huber:
        yield Part("huber", data={"delta": function.delta})
    elif kind is Linear:
        yield Part("linear", data={"c": function.c})
    elif kind is Quadratic:
        yield Part("quadratic", data={"Q": _entries(function.Q, level)})
    elif kind is TotalVariation:
        yield Part("l1" if function.has_prox else "lengths", function.differences.entries())
    elif kind is not Zero:
        raise InputError(
            f"cannot export the {level} function: a {kind.__name__} is code, and has no arrays"
        )


def _entries(matrix: Operator, level: str) -> Any:
    if isinstance(matrix, Centring):  # Only entries of one column meet, so it is sparse.
        rows, columns = matrix.sizes
        if rows * rows * columns <= MOST_ENTRIES // 2:
            return sparse.kron(np.eye(rows) - 1 / rows, sparse.eye_array(columns), "csr")
    if matrix.entry_count > MOST_ENTRIES:
        rows, columns = matrix.shape
        raise InputError(
            f"cannot export the {level} function: its {rows} × {columns} matrix has more than "
            f"{MOST_ENTRIES:,} entries when it is written out"
        )
    return matrix.entries()


def _domain(domain: Any, dimension: int) -> dict[str, Any]:
    kind: type[Domain] = type(domain)
    if kind in (Reals, Simplex):
        return {"domain": kind.__name__.lower()}
    if kind in (Ball, L1Ball):
        return {"domain": kind.__name__.lower(), "radius": domain.radius}
    if kind is NuclearBall:
        return {"domain": "nuclear_ball", "radius": domain.radius, "shape": np.array(domain.shape)}
    if kind in (Box, NonNegative):
        lower, upper, *_ = domain.outline(dimension)
        return {"domain": "box", "lower": lower, "upper": upper}
    if kind is Polyhedron:
        (A, lower, upper), rows = domain.limits, domain.limits.rows
        return {
            **{"domain": "polyhedron", "lower": lower[rows:], "upper": upper[rows:]},
            **{"rows_A": A, "rows_lower": lower[:rows], "rows_upper": upper[:rows]},
        }
    raise InputError(
        f"cannot export the domain: {kind.__name__} is known only by its code, and has no arrays"
    )


def _write_mat(file: Any, arrays: dict[str, Any]) -> None:
    from scipy.io import savemat

    # In MATLAB, whatever is computed from an integer is rounded to one.
    doubles = {
        name: value if isinstance(value, str) else 1.0 * value for name, value in arrays.items()
    }
    savemat(file, doubles, oned_as="column", do_compression=True)


def _write_npz(file: Any, arrays: dict[str, Any]) -> None:
    """The format has no sparse matrices, so each is written as the arrays of compressed rows."""
    plain: dict[str, Any] = {}
    for name, value in arrays.items():
        if sparse.issparse(value):
            rows = sparse.csr_array(value)
            pieces = "data", "indices", "indptr", "shape"
            plain |= {f"{name}_{piece}": getattr(rows, piece) for piece in pieces}
        else:
            plain[name] = value
    np.savez_compressed(file, **plain)
