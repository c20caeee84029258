"""A run from a file of iterates, which code in any language can write.

The values are computed here. The costs are taken from the file, and are marked as self-reported.
"""

import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bilevel.model.problem import Problem
from bilevel.readers import formats
from bilevel.readers.faults import Fault, listed, naming
from bilevel.readers.files import Source, opened
from bilevel.running.audit import Audit
from bilevel.running.recorder import admitted
from bilevel.running.result import Result, Status
from bilevel.running.runs import Run
from bilevel.support.arrays import Vector, norm

COSTS = ("inner_calls", "seconds")


def run_from_iterates(problem: Problem, path: str | Path, /, **metadata: Any) -> Run:
    """The run that a file of iterates records.

    Parameters
    ----------
    problem : The one that was exported.
    path : A .mat or .npz file. It has `x`, with a column for each recorded point, and
        `inner_calls` and perhaps `seconds`, with what had been spent in all by each point.
    metadata : Stored with the run. If its `budget` limits calls or seconds, points that cost more
        are left out.

    Returns
    -------
    A `Run` with a row for each point, whose `iteration` is the number of its column. What the
    file does not tell is NaN. A bad file raises `InputError`, which names the cause.
    """
    with naming(path), opened(path) as source:
        variables = _variables(source)
        points = _points(_numbers("x", variables), problem.dimension)
        costs = {
            name: _costs(name, _numbers(name, variables), points.shape[1])
            for name in COSTS
            if name == "inner_calls" or name in variables
        }
        count = _affordable(costs, metadata.get("budget", {}))
        audit, rows = Audit(lambda: problem.inner(problem.start)), []
        for column in range(count):
            x = _feasible(problem, points, column)
            row = {"iteration": column + 1, "seconds": math.nan, "outer_calls": math.nan}
            row |= {name: float(spent[column]) for name, spent in costs.items()}
            rows.append(row | _values(problem, x, column))
            audit.see(row["inner_calls"], rows[-1]["inner"], x)
    name, parameters = metadata.get("method", Path(path).stem), metadata.get("parameters", {})
    remarks: dict[str, Any] = {"metered": not audit.uncounted, "uncounted": audit.uncounted}
    result = Result(name, Status.FINISHED, count, x, x, parameters, rows, **remarks)
    return Run.of(result, **metadata | {"self_reported": True})


def _variables(source: Source) -> dict[str, Callable[[], Any]]:
    start = source.rewound().read(128)
    kinds = [kind for mark, kind in formats.BINARY.items() if re.match(mark, start, re.DOTALL)]
    if not (kinds and kinds[0] in formats.ARCHIVES):
        raise Fault(
            "this is no .npz file, and no .mat file of version 6 or 7. In MATLAB or Octave, write "
            "it with save('-v7', FILE, 'x', 'inner_calls')."
        )
    return formats.ARCHIVES[kinds[0]](source)


def _numbers(name: str, variables: Mapping[str, Callable[[], Any]]) -> Any:
    if name not in variables:
        raise Fault(f"it holds {listed(list(variables))}, but no {name}. Save x and inner_calls.")
    values = variables[name]()
    values = values.toarray() if sparse.issparse(values) else values
    if values.dtype.kind not in "iuf":
        raise Fault(f"{name} holds {values.dtype.name} entries. Save it as real numbers.")
    if not values.size:
        raise Fault(f"{name} is empty. Record at least one point.")
    return values


def _points(x: Any, dimension: int) -> Any:
    points = x[:, None] if x.ndim == 1 else x
    if points.ndim != 2 or len(points) != dimension:
        turned = points.ndim == 2 and points.shape[1] == dimension
        raise Fault(
            f"x has shape {x.shape}, but needs {dimension} rows, one for each variable, and a "
            f"column for each point. {'Transpose it.' if turned else 'Is it of another problem?'}"
        )
    return points


def _costs(name: str, values: Any, points: int) -> Vector:
    if values.size != points or max(values.shape, default=1) != points:
        raise Fault(
            f"x has {points} column(s), but {name} has shape {values.shape}. Save one number for "
            "each point."
        )
    costs: Vector = values.astype(np.float64).ravel()
    if (wrong := ~((costs >= 0) & np.isfinite(costs))).any():
        k = int(wrong.argmax())
        raise Fault(f"{name} is {costs[k]:g} at point {k + 1}, but must be finite and at least 0.")
    if (falls := np.diff(costs) < 0).any():
        k = int(falls.argmax())
        raise Fault(
            f"{name} falls from {costs[k]:g} to {costs[k + 1]:g} at point {k + 2}. Save the total "
            "spent so far, and cut off columns that were never filled."
        )
    return costs


def _affordable(costs: Mapping[str, Vector], budget: Mapping[str, Any]) -> int:
    """How many of the points lie within the budget."""
    count = len(costs["inner_calls"])
    limited = [name for name, limit in budget.items() if (limit or math.inf) < math.inf]
    if limited and not costs.keys() & limited:
        raise Fault(
            f"it does not tell its {' or '.join(limited)}, so it cannot be held to the budget. "
            "Give the study a budget of inner_calls."
        )
    for name, spent in costs.items():
        limit = budget.get(name) or math.inf
        if spent[0] > limit:
            raise Fault(
                f"{name} is {spent[0]:g} at the first point, which is over the budget of {limit:g}."
            )
        count = min(count, int((spent <= limit).sum()))
    return count


def _feasible(problem: Problem, points: Any, column: int) -> Vector:
    x = points[:, column].astype(np.float64)
    if not np.isfinite(x).all():
        raise Fault(f"column {column + 1} of x has NaN or inf. Save only the points before it.")
    inside = admitted(problem.domain, x, points.dtype)
    if inside is None:
        distance = norm(x - problem.domain.project(x))
        raise Fault(
            f"column {column + 1} of x lies outside the domain, at a distance of {distance:.2g}. "
            "Record the points after their projection."
        )
    return inside


@np.errstate(all="ignore")
def _values(problem: Problem, x: Vector, column: int) -> dict[str, float]:
    inner, outer = problem.inner(x), problem.outer(x)
    if not math.isfinite(inner + outer):
        raise Fault(f"a function overflows at column {column + 1} of x. Save the points before it.")
    metrics = {name: float(metric(x.copy())) for name, metric in problem.metrics.items()}
    return {"inner": inner, "outer": outer, **metrics}
