"""Figure 1. All methods on the inverse problems with a bounded domain, none of them tuned.

Curves follow the point that each method's theory reports. For Algorithms 1 to 4 that is a mean,
and their last iterates are dotted. Which of the two the paper plots is not known to us, so the
mean is assumed. A low outer value is no merit in itself: it is lowest where the inner problem is
least solved.
"""

from matplotlib.figure import Figure

from bilevel.plots_tables import convergence
from bilevel.plots_tables.outcomes import with_last_iterates
from paper_figures.material import Material

TITLE = "Figure 1: the inverse problems"


def draw(material: Material) -> Figure:
    outcomes = [each for each in material.outcomes("inverse") if each.bounded]
    return convergence.grid(with_last_iterates(outcomes), "iteration")
