"""The one style of every figure."""

import io
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from threading import RLock
from typing import Any

import seaborn as sns
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator

from bilevel.plots_tables.remarks import scientific
from bilevel.support.atomic import atomic_path

# Inches: the text of LaTeX's article class or of Springer's journals, and a page of two columns.
WIDTH, WIDE = 4.8, 6.5
LEGEND_WIDTH, LEGEND_ROW = 0.98, 0.15  # Its greatest share of the figure, and the inches of a row.

# For `themed`, so that a notebook's own figures keep their style.
THEME: dict[Any, Any] = {
    **sns.plotting_context("paper"),
    **sns.axes_style("ticks", {"font.family": "DejaVu Sans"}),
    **dict.fromkeys(("font.size", "axes.labelsize", "legend.fontsize"), 7.5),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize"), 7),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 3),
    **dict.fromkeys(("xtick.minor.size", "ytick.minor.size"), 1.5),
    **dict.fromkeys(("xtick.major.width", "ytick.major.width", "axes.linewidth"), 0.7),
    **dict.fromkeys(("xtick.minor.width", "ytick.minor.width"), 0.5),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    "axes.titlesize": 8,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.grid": True,
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.6,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
}


_THEMED = RLock()


@contextmanager
def themed() -> Iterator[None]:
    """One thread at a time, or each would restore the settings that another had changed."""
    with _THEMED, rc_context(THEME):
        yield


class Picture(Figure):
    """A figure that a notebook shows. It shows a plain one only once pyplot has been used."""

    def _repr_png_(self) -> bytes:
        return png(self)


def png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    with _THEMED:  # Matplotlib cannot typeset in two threads at once.
        figure.savefig(picture, format="png", dpi=160)
    return picture.getvalue()


def panels(
    rows: int, columns: int, height: float, width: float = WIDE, **options: Any
) -> tuple[Figure, Any]:
    figure = Picture(figsize=(width, rows * height + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def few_labels(axes: Axes) -> None:
    """On a logarithmic axis: labels that do not overlap, and minor ticks only if it is short."""
    for axis in axes.xaxis, axes.yaxis:
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            powers = math.floor(math.log10(high)) - math.ceil(math.log10(low)) + 1
            if powers < 2:
                subs = (1, 3) if high > 10 * low else (1, 2, 5) if high > 4 * low else None
                axis.set_major_locator(LogLocator(subs=subs) if subs else MaxNLocator(3))
                axis.set_major_formatter(lambda value, place: scientific(value, 3))
            else:
                axis.set_major_locator(LogLocator(numticks=6))
            if not 0 < powers < 4:
                axis.set_minor_locator(NullLocator())
            axis.set_minor_formatter(NullFormatter())


def text(words: str) -> str:
    """A user's words, with no dollar sign left to start a formula."""
    return words.replace("$", r"\$")


def legend(figure: Figure, looks: Mapping[str, Mapping[str, Any]]) -> None:
    """Above the panels, where it covers no data. The figure grows to make room for it."""
    if not looks:
        return
    handles = [Line2D([], [], **each) for each in looks.values()]
    spacing = {"handlelength": 3, "columnspacing": 1.0, "labelspacing": 0.3, "borderpad": 0}
    for rows in range(1, len(looks) + 1):  # As few as fit the width.
        columns = math.ceil(len(looks) / rows)
        key = figure.legend(
            handles, list(looks), loc="outside upper center", ncols=columns, **spacing
        )
        if columns == 1 or key.get_window_extent().width <= LEGEND_WIDTH * figure.bbox.width:
            break
        key.remove()
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW * rows)


def empty(message: str) -> Figure:
    figure = Picture(figsize=(WIDTH, 0.8))
    figure.text(0.5, 0.5, message, ha="center", va="center")
    return figure


def save(figure: Figure, stem: str) -> None:
    for kind, metadata in ("pdf", {"CreationDate": None}), ("png", None):
        with atomic_path(f"{stem}.{kind}") as scratch:
            figure.savefig(scratch, format=kind, dpi=220, metadata=metadata)
        figure.set_layout_engine("none")  # The layout is a third of the work, and is done.
