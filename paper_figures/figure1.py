"""Figure 1. All methods on the inverse problems with a bounded domain, none of them tuned.

Curves follow the point that each method's theory reports. A low outer value is no merit in
itself: it is lowest where the inner problem is least solved.
"""

from matplotlib.figure import Figure

from bilevel.exhibits import convergence
from paper_figures.material import Material


def draw(material: Material) -> Figure:
    outcomes = [each for each in material.outcomes("inverse") if each.bounded]
    return convergence.grid(outcomes, "iteration")
