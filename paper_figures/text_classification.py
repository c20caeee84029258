"""Where each method ends on text.

A weight is negligible if it is at most a thousandth of the largest in size. Methods run with
their tuned values, where their label says so. The CSV file also has the calls, and the updates of x
that an incremental method makes in one pass over the data.
"""

from dataclasses import replace

import numpy as np

from bilevel.plots_tables import finals
from bilevel.plots_tables.table import Table
from paper_figures.results import Results

TITLE = "Final values on text"
NEGLIGIBLE = 1e-3


def tabulate(results: Results) -> Table:
    outcomes = results.outcomes("text")
    rows = [finals.row(each) for each in outcomes]
    for row, each in zip(rows, outcomes, strict=True):
        if each.usable and each.run.x is not None:
            sizes = np.abs(each.run.x)
            row["negligible_weights"] = float(np.mean(sizes <= NEGLIGIBLE * sizes.max()))
    further = {"test_accuracy": ".4f", "negligible_weights": ".3f"}
    table = finals.table(outcomes, rows, further, {"updates_per_pass": ".0f"})
    columns = {name: spec for name, spec in table.columns.items() if name != "inner_calls"}
    return replace(table, columns=columns)
