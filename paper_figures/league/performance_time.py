"""Performance profiles by time: the share solved within a factor of the quickest method."""

from matplotlib.figure import Figure

from paper_figures.league import profiles
from paper_figures.material import Material

TITLE = "Performance profiles by time"


def draw(material: Material) -> Figure:
    return profiles.draw(material, "seconds", relative=True)
