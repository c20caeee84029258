"""Every method on one problem, at its default parameters: the output of `bilevel compare`."""

from typing import TYPE_CHECKING

from bilevel.plots_tables import comparison
from bilevel.plots_tables.table import Table
from paper_figures.material import Material

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(material: Material) -> "Figure":
    return comparison.draw(material.outcomes("comparison"))


def tabulate(material: Material) -> Table:
    return comparison.tabulate(material.outcomes("comparison"))
