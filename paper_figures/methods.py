"""What each method assumes beyond convexity, its rates at the default parameters, and its source.

The table is made from the methods' own declarations. The rivals' rates were not checked against
the full texts of their papers.
"""

from paper_figures.material import Material
from paper_figures.table import Table


def tabulate(material: Material) -> Table:
    rows = []
    for name, about in material.methods.items():
        needs = "; ".join(about["needs"]) or "none"
        assumptions = f"failed: {about['fault']}" if about["fault"] else needs
        rows.append(about | {"method": name, "assumptions": assumptions, "failed": about["fault"]})
    return Table(dict.fromkeys(("method", "label", "assumptions", "rates", "citation"), ""), rows)
