"""Both levels at once. This experiment is ours, and not the paper's.

The three inverse problems are cut to the singular values above 5% of the largest, have no noise,
and start at a random point. So the solution x* is known exactly, and the outer function decides
it. The control minimises the inner function alone. No method is tuned. The distance is relative to
the length of x*.
"""

from dataclasses import replace

from bilevel.plots_tables import finals, remarks
from bilevel.plots_tables.charts import Chart
from bilevel.plots_tables.outcomes import with_last_iterates
from bilevel.plots_tables.table import Table
from paper_figures import curves
from paper_figures.results import Results

TITLE = "Both levels at once"
MEASURES = "inner_gap", "outer_gap", "distance"


def chart(results: Results) -> Chart:
    """Without the variants, which would make a panel too full."""
    outcomes = results.outcomes("both_levels")
    methods = [each for each in outcomes if each.name == each.case["method"]]
    variants = dict.fromkeys(each.label for each in outcomes if each not in methods)
    drawn = curves.chart(methods, "inner_calls", MEASURES)
    left_out = [f"Only in the table: {remarks.listing(variants)}."] if variants else []
    return replace(drawn, notes=[*left_out, *drawn.notes], height=1.8)


def tabulate(results: Results) -> Table:
    outcomes = with_last_iterates(results.outcomes("both_levels"))
    rows, gaps = list(map(finals.row, outcomes)), dict.fromkeys(MEASURES, ".2e")
    columns = {"problem": "", "method": "", "status": "", "iterations": "d", "inner_calls": ".0f"}
    bounds = {f"{gap}_{end}": ".2e" for gap in MEASURES[:2] for end in ("lower", "upper")}
    shown = {"method": "", "inner_calls": ".0f"} | gaps
    table = finals.summary(outcomes, rows, shown, Table(columns | gaps | bounds, rows))
    return replace(table, notes=["The outer gap is |φ − φ*|.", *table.notes])
