"""The one style of every figure, in which a method looks the same everywhere."""

import io
import math
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from threading import RLock
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from bilevel.plots_tables.outcomes import Outcome, caveats
from bilevel.running.registry import PAPER_METHODS
from bilevel.support.atomic import atomic_path

WIDTH = 6.5  # Inches: the text width of a journal page.
# From the palettes of Okabe and Ito and of Tol. Markers and dashes carry the same information.
COLOURS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#332288"),
    *("#999933", "#000000", "#56B4E9", "#882255", "#808080", "#44AA99"),
)
GREY = COLOURS.index("#808080")
MARKERS = "osD^vPX<>ph*d"
DASHES = ((4, 1.2), (5, 1, 1, 1), (2.2, 1.2))

MUTED: dict[str, Any] = {"color": "0.78", "linewidth": 0.6, "zorder": 1.5}
BOLD: dict[str, Any] = {"color": "#B2182B", "linewidth": 2.2, "zorder": 3}

# For `themed`, so that a notebook's own figures keep their style.
THEME: dict[Any, Any] = {
    **sns.plotting_context("paper"),
    **sns.axes_style("ticks", {"font.family": "DejaVu Sans"}),
    **dict.fromkeys(("font.size", "axes.labelsize", "legend.fontsize"), 8),
    **dict.fromkeys(("xtick.labelsize", "ytick.labelsize"), 7),
    **dict.fromkeys(("xtick.major.size", "ytick.major.size"), 3),
    **dict.fromkeys(("xtick.minor.size", "ytick.minor.size"), 1.5),
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    "axes.titlesize": 8.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.linewidth": 0.7,
    "axes.grid": True,
    "grid.color": "0.92",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.8,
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
        figure.savefig(picture, format="png", dpi=130)
    return picture.getvalue()


def method_look(rank: int, variant: bool = False) -> dict[str, Any]:
    """The paper's algorithms are solid. A variant is its method's, dotted and hollow."""
    colour = COLOURS[rank % len(COLOURS)]
    pattern = DASHES[(rank + rank // len(COLOURS)) % len(DASHES)]  # Differs where colours repeat.
    dashes = "-" if rank < len(PAPER_METHODS) else (0, pattern)
    return {
        "color": colour,
        "marker": MARKERS[rank % len(MARKERS)],
        "linestyle": (0, (1, 1)) if variant else dashes,
        "markerfacecolor": "white" if variant else colour,
        "markeredgecolor": colour,
        "markeredgewidth": 0.7,
    }


def highlighted(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Looks for a few methods among many muted ones, in which no two share a colour."""
    free = cycle(rank for rank in range(len(PAPER_METHODS), len(COLOURS)) if rank != GREY)
    return {
        name: method_look(PAPER_METHODS.index(name) if name in PAPER_METHODS else next(free))
        for name in dict.fromkeys(names)
    }


def look(outcome: Outcome) -> dict[str, Any]:
    return method_look(outcome.rank, variant=outcome.name != outcome.record["method"])


def curve(
    axes: Axes, x: Any, y: Any, outcome: Outcome, own: Mapping[str, Any] | None = None
) -> None:
    """Markers are staggered by method, so that curves which coincide all stay visible."""
    variant = outcome.name != outcome.record["method"]
    spacing = (0.03 * ((outcome.rank + 4 * variant) % 9), 0.27) if len(x) > 1 else None
    axes.plot(x, y, markevery=spacing, **(own or look(outcome)))


def panels(rows: int, columns: int, height: float = 1.9, **options: Any) -> tuple[Figure, Any]:
    figure = Picture(figsize=(WIDTH, max(rows, 1) * height + 0.7), layout="constrained")
    return figure, figure.subplots(max(rows, 1), columns, squeeze=False, **options)


def at_least_a_decade(axes: Axes) -> None:
    """On a logarithmic axis with less, a slight change would look like a trend."""
    bottom, top = axes.get_ylim()
    room = math.sqrt(max(10 * bottom / top, 1.0))
    axes.set_ylim(bottom / room, top * room)
    few_minor_labels(axes)


def few_minor_labels(axes: Axes) -> None:
    """Matplotlib labels every minor tick of a short logarithmic axis, and those labels overlap."""
    for axis in axes.xaxis, axes.yaxis:
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            powers = math.floor(math.log10(high)) - math.ceil(math.log10(low)) + 1
            if powers < 2:
                subs = (1, 3) if high > 10 * low else (1, 2, 5) if high > 4 * low else None
                axis.set_major_locator(LogLocator(subs=subs) if subs else MaxNLocator(3))
                axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(NullFormatter())


def text(words: str) -> str:
    """A user's words, with no dollar sign left to start a formula."""
    return words.replace("$", r"\$")


def legend(figure: Figure, looks: Mapping[str, Mapping[str, Any]]) -> None:
    """Above the panels, where it covers no data."""
    if looks:
        handles = [Line2D([], [], **each) for each in looks.values()]
        columns = _columns(list(looks))
        figure.legend(
            handles,
            list(looks),
            loc="outside upper center",
            ncols=columns,
            handlelength=3,
            columnspacing=1.2,
        )


def _columns(labels: Sequence[str]) -> int:
    """As few rows as fit the width, which is some 105 characters; a key takes 8 of them."""
    for rows in range(1, len(labels)):
        columns = np.array_split([len(label) for label in labels], math.ceil(len(labels) / rows))
        if sum(column.max() + 8 for column in columns) <= 105:
            return len(columns)
    return 1


def note(figure: Figure, sentences: Iterable[str]) -> None:
    if words := " ".join(sentences):
        figure.supxlabel(text(textwrap.fill(words, 120)), fontsize=7, x=0.01, ha="left")


def explain(
    figure: Figure,
    outcomes: Sequence[Outcome],
    extra: Mapping[str, Mapping[str, Any]] | None = None,
    notes: Iterable[str] = (),
) -> None:
    """The legend, and a note that accounts for every method that is missing from a panel."""
    shown = sorted((each for each in outcomes if each.usable), key=lambda each: each.rank)
    legend(figure, {**(extra or {}), **{text(each.label): look(each) for each in shown}})
    note(figure, [*omissions(outcomes), *notes])


def omissions(outcomes: Sequence[Outcome]) -> list[str]:
    """What a plot of inner gaps does not show, or shows only roughly."""
    shown = sorted((each for each in outcomes if each.usable), key=lambda each: each.rank)
    exact = dict.fromkeys(each.label for each in shown if (each.trace["inner_gap"] <= 0).any())
    zeros = [f"Gaps of 0 are not drawn: {'; '.join(exact)}."] if exact else []
    return [*absences(outcomes), *zeros, *caveats(outcomes)]


def absences(outcomes: Sequence[Outcome]) -> list[str]:
    problems = {each.problem for each in outcomes}
    absent: dict[tuple[str, str], dict[str, None]] = {}
    for each in outcomes:
        if not each.usable:
            why = each.run.status.upper() if each.failed else "Does not apply"
            absent.setdefault((why, each.label), {})[each.problem] = None
    groups: dict[str, list[str]] = {}
    for (why, label), where in absent.items():
        scope = "" if where.keys() == problems else f" on {', '.join(where)}"
        groups.setdefault(why + scope, []).append(label)
    return [f"{why}: {'; '.join(labels)}." for why, labels in groups.items()]


def empty(message: str) -> Figure:
    figure = Figure(figsize=(WIDTH, 0.8))
    figure.text(0.5, 0.5, message, ha="center", va="center")
    return figure


def save(figure: Figure, stem: str) -> None:
    for kind, metadata in ("pdf", {"CreationDate": None}), ("png", None):
        with atomic_path(f"{stem}.{kind}") as scratch:
            figure.savefig(scratch, format=kind, dpi=220, metadata=metadata)
        figure.set_layout_engine("none")  # The layout is a third of the work, and is done.
