"""A chart for Plotly. A click on the legend switches a method off in every panel."""

import html
from typing import Any

import numpy as np

from bilevel.plots_tables.charts import Axis, Chart, Curve
from bilevel.plots_tables.looks import DASHES, DOTTED, MARKERS
from bilevel.support.arrays import Vector

SYMBOLS = "circle square diamond triangle-up triangle-down cross x triangle-left triangle-right"
SYMBOLS += " pentagon hexagon star diamond-tall"
SYMBOL = dict(zip(MARKERS, SYMBOLS.split(), strict=True))
DASH = dict(zip(DASHES, ("longdash", "dashdot", "dash"), strict=True)) | {DOTTED: "dot"}
UNDER_THE_POINTER = "<b>%{fullData.name}</b><br>%{y:.4~g} at %{x:.4~g}"
ROW, GAP, MARGIN = 250, 85, 80  # Pixels.


def figure(chart: Chart) -> dict[str, Any]:
    """Its `data` and its `layout`, as plain data."""
    rows, columns = len(chart.rows), max(map(len, chart.rows), default=1)
    height = rows * (ROW + GAP) - GAP
    layout: dict[str, Any] = {"height": height + MARGIN, "annotations": [], "hovermode": "closest"}
    layout |= {"margin": {"t": 30, "b": MARGIN - 30, "l": 70, "r": 10}, "showlegend": True}
    layout["legend"] = {"tracegroupgap": 0}
    traces, unlisted, order = [], set(chart.legend), list(chart.legend)
    for row, panels in enumerate(chart.rows):
        for column, panel in enumerate(panels):
            number = row * columns + column + 1
            x, y = (f"{letter}{number if number > 1 else ''}" for letter in "xy")
            left, top = column / columns, 1 - row * (ROW + GAP) / height
            across = [left + 0.1 * bool(column) / columns, left + 0.88 / columns]
            layout[f"xaxis{x[1:]}"] = _axis(panel.x, across, y)
            layout[f"yaxis{y[1:]}"] = _axis(panel.y, [max(top - ROW / height, 0), top], x)
            title = {
                "text": f"<b>{_text(panel.title)}</b>",
                "showarrow": False,
                "yanchor": "bottom",
            }
            place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0, "y": 1}
            layout["annotations"].append(title | place | {"xanchor": "left"})
            for curve in panel.curves:
                shared = {"xaxis": x, "yaxis": y, "legendgroup": curve.label, "showlegend": False}
                traces += [shared | each for each in _band(curve)]
                traces.append(shared | _line(curve))
                if curve.label in unlisted and np.isfinite(curve.y).any():
                    traces[-1] |= {"showlegend": True, "legendrank": order.index(curve.label)}
                    unlisted.remove(curve.label)
    return {"data": traces, "layout": layout}


def _axis(axis: Axis, domain: list[float], anchor: str) -> dict[str, Any]:
    title = {"text": _text(axis.words), "standoff": 4, "font": {"size": 12}}
    place: dict[str, Any] = {"domain": domain, "anchor": anchor}
    if axis.ticks:
        place |= {"tickvals": [*range(len(axis.ticks))], "ticktext": [*map(_text, axis.ticks)]}
    return {"type": axis.scale, "title": title, "exponentformat": "power", **place}


def _line(curve: Curve) -> dict[str, Any]:
    look, tag = curve.look, f"<br>{_text(curve.tag)}" if curve.tag else ""
    symbol = SYMBOL.get(look.marker, "circle") + "-open" * look.hollow
    return {
        "name": _text(curve.label),
        "x": _numbers(curve.x),
        "y": _numbers(curve.y),
        "mode": "lines+markers" if look.marker else "lines",
        "line": {"color": look.colour, "width": 1.6 * look.width, "dash": DASH.get(look.dashes)},
        "marker": {"symbol": symbol, "color": look.colour, "maxdisplayed": 6 * curve.dense},
        "hovertemplate": f"{UNDER_THE_POINTER}{tag}<extra></extra>",
    }


def _band(curve: Curve) -> list[dict[str, Any]]:
    if not curve.band:
        return []
    low, high = curve.band
    shown = np.isfinite(low) & np.isfinite(high)
    x, y = np.r_[curve.x[shown], curve.x[shown][::-1]], np.r_[low[shown], high[shown][::-1]]
    fill = {"fill": "toself", "fillcolor": curve.look.colour, "opacity": 0.16, "mode": "none"}
    return [{"x": _numbers(x), "y": _numbers(y), "hoverinfo": "skip", **fill}]


def _numbers(values: Vector) -> list[float | None]:
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in values.tolist()]


def _text(words: str) -> str:
    """Plotly reads tags in a name, and a label is only text."""
    return html.escape(words, quote=False)
