"""Several methods on one problem: the output of `bilevel compare`."""

from bilevel.plots_tables import comparison
from bilevel.plots_tables.charts import Chart
from bilevel.plots_tables.table import Table
from paper_figures.results import Results


def chart(results: Results) -> Chart:
    return comparison.chart(results.outcomes("comparison"))


def tabulate(results: Results) -> Table:
    return comparison.tabulate(results.outcomes("comparison"))
