"""Every method on one problem, at its default parameters: the output of `bilevel compare`."""

from typing import TYPE_CHECKING

from paper_figures import finals
from paper_figures.material import Material, caveats
from paper_figures.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw(material: Material) -> "Figure":
    from paper_figures import convergence  # Slow to import, and the table needs none of it.

    return convergence.grid(material.outcomes("comparison"), "inner_calls")


def tabulate(material: Material) -> Table:
    outcomes = material.outcomes("comparison")
    rows = [finals.row(each) for each in outcomes]
    accuracy = {"test_accuracy": ".4f"} if any("test_accuracy" in row for row in rows) else {}
    return finals.table(rows, caveats(outcomes), accuracy)
