"""Figure 1 against seconds, on one thread.

The matrices of foxgood and baart are stored in low-rank form, and that of phillips is applied by
FFT, so a gradient costs far less than with a dense matrix. Preparing the data is off the clock for
every method: the norm of A, and for MNG the factorisation of Q. So is measuring the curves.
Algorithms 3 and 4 start late because their first line search makes hundreds of oracle calls.
"""

from matplotlib.figure import Figure

from bilevel.plots_tables import convergence
from paper_figures.material import Material

TITLE = "Figure 1 against time"


def draw(material: Material) -> Figure:
    outcomes = [each for each in material.outcomes("inverse") if each.bounded]
    return convergence.grid(outcomes, "seconds")
