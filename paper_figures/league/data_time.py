"""Data profiles by time. The budget is in oracle calls, so no run gains by being quick."""

from matplotlib.figure import Figure

from paper_figures.league import profiles
from paper_figures.material import Material

TITLE = "Data profiles by time"


def draw(material: Material) -> Figure:
    return profiles.draw(material, "seconds", relative=False)
