"""What each method needs in order to run, its rates at the default parameters, and its source.

The table is made from the methods' own declarations.
"""

from bilevel.plots_tables.table import Table
from paper_figures.results import Results

TITLE = "The methods"
NOTES = [
    "The assumptions are what a method needs in order to run, beyond convexity. The last "
    "column has what only its theory assumes: without that it runs, and is marked. The theorem "
    "behind a rate may assume still more.",
    "The rates of the shipped baselines were compared with the abstracts of their papers, not the "
    "full texts. No source was found for a rate marked as unchecked.",
]


def tabulate(results: Results) -> Table:
    rows = []
    for name, about in results.methods.items():
        needs = "; ".join(about["needs"]) or "none"
        assumptions = f"failed: {about['fault']}" if about["fault"] else needs
        cells = {"method": name, "assumptions": assumptions, "theory": "; ".join(about["theory"])}
        rows.append(about | cells | {"failed": about["fault"]})
    columns = dict.fromkeys(("method", "label", "assumptions", "rates", "citation", "theory"), "")
    return Table(columns, rows, NOTES)
