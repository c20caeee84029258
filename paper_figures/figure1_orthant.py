"""Figure 1 on the unbounded domain x ≥ 0.

Every method that can take its steps here runs, also if its theory assumes a bounded domain.
"""

from matplotlib.figure import Figure

from bilevel.plots_tables import convergence
from bilevel.plots_tables.outcomes import with_last_iterates
from paper_figures.material import Material

TITLE = "Figure 1 on the orthant"


def draw(material: Material) -> Figure:
    outcomes = [each for each in material.outcomes("inverse") if not each.bounded]
    return convergence.grid(with_last_iterates(outcomes), "iteration")
