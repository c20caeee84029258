"""Draw a chart for print."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bilevel.plots_tables import style
from bilevel.plots_tables.charts import Axis, Chart, Curve, Panel

DECADES = 17  # That a panel shows at the most. Below that a curve is rounding error.


def draw(chart: Chart) -> Figure:
    if not chart.rows:
        return style.empty("There is nothing to draw.")
    columns, legend = max(map(len, chart.rows)), chart.legend
    width = style.WIDTH if columns < 3 or chart.narrow else style.WIDE
    figure, grid = style.panels(len(chart.rows), columns, chart.height, width)
    for index, (row, places) in enumerate(zip(chart.rows, grid, strict=True)):
        below = chart.rows[index + 1] if index + 1 < len(chart.rows) else []
        for column, (panel, axes) in enumerate(zip(row, places, strict=False)):
            _panel(axes, panel)
            # A label stands once for the panels beside it, or above it, that share it.
            if column >= len(below) or below[column].x != panel.x:
                axes.set_xlabel(_label(panel.x))
            if not column or row[column - 1].y != panel.y:
                axes.set_ylabel(_label(panel.y))
        for axes in places[len(row) :]:
            axes.set_axis_off()
    style.legend(figure, {style.text(label): look.line() for label, look in legend.items()})
    return figure


def _panel(axes: Axes, panel: Panel) -> None:
    axes.set(xscale=panel.x.scale, yscale=panel.y.scale)
    axes.set_title(style.text(panel.title))
    drawn = [curve for curve in panel.curves if np.isfinite(curve.y).any()]
    if not drawn:
        axes.set(xscale="linear", yscale="linear", xticks=[], yticks=[])
        return
    for index, curve in enumerate(drawn):
        # Markers are staggered, so that curves which coincide all stay visible.
        sparse = (0.3 * (index + 0.5) / len(drawn), 0.3)
        whole = curve.dense and np.isfinite(curve.y).sum() > 3
        axes.plot(curve.x, curve.y, markevery=sparse if whole else None, **curve.look.line())
    bottom, top = panel.limits or _view(axes, drawn, panel.y)
    for curve in drawn:
        if curve.band:
            low, high = (np.clip(edge, bottom, top) for edge in curve.band)
            axes.fill_between(curve.x, low, high, color=curve.look.colour, alpha=0.16, linewidth=0)
    axes.set_ylim(bottom, top)
    style.few_labels(axes)
    if panel.x.ticks:
        axes.set_xticks(range(len(panel.x.ticks)), map(style.text, panel.x.ticks))
    if tagged := [curve for curve in drawn if curve.tag]:
        handles = [Line2D([], [], **curve.look.line()) for curve in tagged]
        key = {"fontsize": 6.5, "handlelength": 1.6, "labelspacing": 0.15, "borderaxespad": 0.1}
        axes.legend(handles, [curve.tag for curve in tagged], loc="best", **key)


def _view(axes: Axes, curves: list[Curve], y: Axis) -> tuple[float, float]:
    """Of the curves and their bands. With less than a decade a slight change looks like a trend."""
    for curve in curves:
        for edge in curve.band or ():
            shown = np.isfinite(edge) & ((edge > 0) | (y.scale != "log"))
            axes.update_datalim(np.column_stack([curve.x, edge])[shown])
    axes.autoscale_view()
    bottom, top = axes.get_ylim()
    if y.scale != "log":
        return bottom, top
    room = np.sqrt(max(10 * bottom / top, 1.0))
    return max(bottom / room, top / 10**DECADES), top * room


def _label(axis: Axis) -> str:
    return style.text(axis.words) + (f" ${axis.formula}$" if axis.formula else "")
