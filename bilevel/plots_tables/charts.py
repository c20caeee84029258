"""A figure of curves, as plain data. `drawing` prints it, and `interactive` puts it on a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from bilevel.plots_tables.looks import Look
from bilevel.support.arrays import Vector


class Axis(NamedTuple):
    words: str
    formula: str = ""  # In LaTeX, without dollars.
    scale: str = "log"
    ticks: tuple[str, ...] = ()  # The words at 0, 1, 2 and so on, if it has no numbers.


@dataclass(frozen=True, eq=False)
class Curve:
    """A NaN leaves a hole. Curves with one label share an entry of the legend."""

    label: str
    look: Look
    x: Vector
    y: Vector
    band: tuple[Vector, Vector] | None = None
    tag: str = ""  # For a key inside the panel, such as a fitted slope.
    dense: bool = True  # Whether it has too many points to mark each.


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    curves: Sequence[Curve]
    title: str = ""
    limits: tuple[float, float] | None = None  # Of y.


@dataclass(frozen=True)
class Chart:
    rows: Sequence[Sequence[Panel]]
    notes: Sequence[str] = ()  # For the caption.
    height: float = 1.65  # Inches, of a row.
    order: Sequence[str] = ()  # Of the legend's first labels.
    narrow: bool = False  # Whether even three columns are to fit the width of one.

    @property
    def legend(self) -> dict[str, Look]:
        curves = [curve for row in self.rows for panel in row for curve in panel.curves]
        looks = {curve.label: curve.look for curve in reversed(curves) if curve.label}
        labels = [*self.order, *(curve.label for curve in curves)]
        return {label: looks[label] for label in labels if label in looks}
