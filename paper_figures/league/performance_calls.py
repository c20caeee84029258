"""Performance profiles: the share solved within a factor of the fewest inner oracle calls."""

from matplotlib.figure import Figure

from paper_figures.league import profiles
from paper_figures.material import Material

TITLE = "Performance profiles by oracle calls"


def draw(material: Material) -> Figure:
    return profiles.draw(material, "inner_calls", relative=True)
