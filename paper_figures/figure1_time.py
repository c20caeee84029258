"""Figure 1 against seconds, on one thread. The time spent measuring the curves is left out."""

from matplotlib.figure import Figure

from bilevel.exhibits import convergence
from paper_figures.material import Material


def draw(material: Material) -> Figure:
    outcomes = [each for each in material.outcomes("inverse") if each.bounded]
    return convergence.grid(outcomes, "seconds")
