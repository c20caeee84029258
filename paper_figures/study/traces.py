"""Every run of a study in one table: `traces.parquet`. docs/studies.md describes the columns."""

import pandas as pd

from bilevel.plots_tables.gaps import GAPS
from bilevel.plots_tables.outcomes import Outcome
from bilevel.support.atomic import atomic_path
from paper_figures.results import Results

KINDS = {"problem": "str", "method": "str", "seed": "int64", "iteration": "int64"}
KINDS |= dict.fromkeys(["inner_calls", "seconds", "inner", "outer", *GAPS], "float64")
KINDS |= {f"{gap}_{end}": "float64" for gap in GAPS for end in ("lower", "upper")}
KINDS |= {"outer_calls": "float64", "status": "str", "self_reported": "bool"}


def save(results: Results, path: str) -> None:
    outcomes = [*results.outcomes("cases"), *results.outcomes("swept")]
    traces = [_trace(each) for each in outcomes if len(each.trace)]
    table = pd.concat(traces, ignore_index=True) if traces else pd.DataFrame(columns=list(KINDS))
    # The problems' metrics and the methods' diagnostics come last.
    table = table.reindex(columns=list(dict.fromkeys([*KINDS, *table.columns]))).astype(KINDS)
    with atomic_path(path) as scratch:
        table.to_parquet(scratch, index=False)


def _trace(outcome: Outcome) -> pd.DataFrame:
    """A point outside the domain has no gaps, and a count that misses some work is not given."""
    trace = outcome.trace.assign(
        problem=outcome.problem,
        method=outcome.name,
        seed=outcome.case["entry"]["seed"],
        status=str(outcome.run.status),
        self_reported=bool(outcome.run.metadata.get("self_reported")),
    )
    if outcome.run.status == "infeasible":
        trace[[column for column in KINDS if column.startswith(GAPS)]] = float("nan")
    return trace if outcome.run.metered else trace.assign(inner_calls=float("nan"))
