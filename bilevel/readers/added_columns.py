"""Columns that a writer adds to its model. Left in x, they would enter the outer function."""

import numpy as np

from bilevel.lp_qp import Constraints
from bilevel.readers.linear_model import LinearModel

# Gurobi's and Pyomo's carriers of a constant, and PuLP's filler of an empty sum, with their values.
PLACEHOLDERS = {"Constant": 1.0, "ONE_VAR_CONSTANT": 1.0, "__dummy": 0.0}
PREFIXES = ("Rg", "MPS_Rg", "~r_", *PLACEHOLDERS)


def without_added_columns(model: LinearModel) -> LinearModel:
    """A name is not enough: the column must also be used as its writer uses it."""
    suspects = [j for j, name in enumerate(model.names) if name.startswith(PREFIXES)]
    if not suspects:
        return model
    A, lower, upper = model.constraints
    lower, upper, constant = lower.copy(), upper.copy(), model.constant
    columns, lengths, count = A.tocsc(), np.diff(A.indptr), A.shape[0]
    quadratic = set() if model.Q is None else set(model.Q.indices)
    kept = np.ones(len(model.names), dtype=bool)
    for j in (j for j in suspects if j not in quadratic):
        name, span = model.names[j], slice(*columns.indptr[j : j + 2])
        rows, entries = columns.indices[span], columns.data[span]
        equations, low, high = lower[rows] == upper[rows], lower[count + j], upper[count + j]
        if name in PLACEHOLDERS:  # Its bounds hold it at its value, or else a row of its own does.
            value = PLACEHOLDERS[name]
            held = equations & (lengths[rows] == 1) & (lower[rows] == value * entries)
            if not (low == value == high or (held.any() and low <= value <= high)):
                continue
            low = high = value
            constant += model.sense * model.c[j] * value
        else:
            alone = len(rows) == 1 and equations[0] and abs(entries[0]) == 1 and not model.c[j]
            if not (alone and _is_named_as_slack(name, model.row_names[rows[0]])):
                continue
        lower[rows] -= np.maximum(entries * low, entries * high)
        upper[rows] -= np.minimum(entries * low, entries * high)
        kept[j] = False
    limited = np.append(np.ones(count, dtype=bool), kept)
    return model._replace(
        c=model.c[kept],
        Q=None if model.Q is None else model.Q[kept][:, kept],
        constant=float(constant),
        constraints=Constraints(A[:, kept], lower[limited], upper[limited]),
        names=[name for name, keep in zip(model.names, kept, strict=True) if keep],
    )


def _is_named_as_slack(name: str, row: str) -> bool:
    """CPLEX, Gurobi and GLPK write a ranged row as an equation with such a column."""
    return name in (f"Rg{row}", f"MPS_Rg{row}") or name.removeprefix("~r_").isdecimal()
