"""Figure 1 on the unbounded domain x ≥ 0, for the methods that need no diameter."""

from matplotlib.figure import Figure

from bilevel.exhibits import convergence
from paper_figures.material import Material


def draw(material: Material) -> Figure:
    outcomes = [each for each in material.outcomes("inverse") if not each.bounded]
    return convergence.grid(outcomes, "iteration")
