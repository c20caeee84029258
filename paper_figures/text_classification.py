"""Where each method ends on text.

A weight is negligible if it is at most a thousandth of the largest in size. Methods run with
their tuned values, but for those that a note names and the rows that end in _untuned. The last
column has the updates of x that an incremental method makes in one pass over the data.
"""

import numpy as np

from bilevel.plots_tables import finals
from bilevel.plots_tables.outcomes import caveats
from bilevel.plots_tables.table import Table
from paper_figures.material import Material

TITLE = "Final values on text"
NEGLIGIBLE = 1e-3


def tabulate(material: Material) -> Table:
    outcomes = material.outcomes("text")
    rows = [finals.row(each) for each in outcomes]
    for row, each in zip(rows, outcomes, strict=True):
        if each.usable and each.run.x is not None:
            sizes = np.abs(each.run.x)
            row["negligible_weights"] = float(np.mean(sizes <= NEGLIGIBLE * sizes.max()))
    untuned = [
        f"{e.name} on {e.problem}" for e in outcomes if e.usable and not e.record["qualifier"]
    ]
    notes = [f"Not tuned: {', '.join(untuned)}."] if untuned else []
    further = {"test_accuracy": ".4f", "negligible_weights": ".3f"}
    return finals.table(rows, [*notes, *caveats(outcomes)], further, {"updates_per_pass": ".0f"})
