"""The colour, the marker and the dashes of a curve. Each alone is enough to tell two apart."""

from collections.abc import Iterable
from typing import Any, NamedTuple

# From the palettes of Okabe and Ito and of Tol, which any colour vision can tell apart.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#332288"),
    *("#999933", "#000000", "#56B4E9", "#882255", "#808080", "#44AA99"),
)
MARKERS = "osD^vPX<>ph*d"
SOLID, DOTTED = (), (1, 1)
DASHES = ((4, 1.2), (5, 1, 1, 1), (2.2, 1.2))


class Look(NamedTuple):
    colour: str
    marker: str = ""
    dashes: tuple[float, ...] = SOLID
    hollow: bool = False
    width: float = 1.0
    layer: float = 2.0

    def line(self) -> dict[str, Any]:
        """As Matplotlib's keywords."""
        return {
            "color": self.colour,
            "marker": self.marker,
            "linestyle": (0, self.dashes) if self.dashes else "-",
            "linewidth": self.width,
            "markerfacecolor": "white" if self.hollow else self.colour,
            "markeredgewidth": 0.7,
            "zorder": self.layer,
        }


MUTED = Look("#C7C7C7", width=0.6, layer=1.5)
GUIDE = Look("#595959", dashes=DOTTED, width=0.8, layer=1.6)
FIRST = Look("#C1121F", "o", width=1.9, layer=3)


def look_at(place: int, solid: bool = False) -> Look:
    """Colours and markers repeat with different periods, so no two places look alike."""
    dashes = SOLID if solid else DASHES[(place + place // len(COLOURS)) % len(DASHES)]
    return Look(COLOURS[place % len(COLOURS)], MARKERS[place % len(MARKERS)], dashes)


def varied(look: Look) -> Look:
    """For another form of the same method."""
    return look._replace(dashes=DOTTED, hollow=True)


def looks_of(names: Iterable[str], leading: bool = True) -> dict[str, Look]:
    """By the order of the names. If `leading`, the first stands out."""
    # Vermilion and wine are too near the first one's red, and grey is too near the muted curves.
    colours = [COLOURS[index] for index in (0, 2, 4, 7, 8, 3, 5, 6, 11, 1, 9)]
    looks = [FIRST] * leading
    for place in range(len(ordered := list(dict.fromkeys(names)))):
        marker = MARKERS[(place + 1) % len(MARKERS)]
        looks.append(look_at(place)._replace(colour=colours[place % len(colours)], marker=marker))
    return dict(zip(ordered, looks, strict=False))
