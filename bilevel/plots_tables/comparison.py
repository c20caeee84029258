"""The table and the figure of several methods on one problem."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import pandas as pd

from bilevel.engine import Reference
from bilevel.league.yardstick import Yardstick
from bilevel.plots_tables import finals
from bilevel.plots_tables.outcomes import Outcome, caveats
from bilevel.plots_tables.table import Table
from bilevel.running.runs import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEADERS = 6
TOLERANCE = 1e-6  # As in the leagues.
MARGIN = 0.02  # The leagues' 1%, and as much again for the bracket of `certify`.
SHOWN = "In colour are those that reach the least inner gap near the frontier, or reach it first."


def for_notebook(
    runs: Mapping[str, Run], labels: Mapping[str, str], reference: Reference
) -> tuple[pd.DataFrame, "Figure"]:
    from bilevel.plots_tables import style

    outcomes = [
        Outcome({"problem": "", "name": name, "method": name}, labels[name], rank, run, reference)
        for rank, (name, run) in enumerate(runs.items())
    ]
    table = tabulate(_best_first(outcomes))
    with style.themed():
        figure = draw(outcomes)
        figure.draw_without_rendering()  # Ticks take their style when they are first drawn.
    frame = pd.DataFrame(table.rows, columns=list(table.columns))
    return frame.drop(columns="problem").set_index("method"), figure


def tabulate(outcomes: Sequence[Outcome]) -> Table:
    rows = [finals.row(each) for each in outcomes]
    accuracy = {"test_accuracy": ".4f"} if any("test_accuracy" in row for row in rows) else {}
    return finals.table(rows, caveats(outcomes), accuracy)


def draw(outcomes: Sequence[Outcome]) -> "Figure":
    from bilevel.plots_tables import (  # Slow to import, and the table needs neither.
        convergence,
        style,
    )

    drawn = [each for each in _best_first(outcomes) if each.usable and each.run.metered]
    looks = style.highlighted(each.name for each in drawn[:LEADERS])
    figure, (pair,) = style.panels(1, 2, height=2.7)
    for axes, level in zip(pair, ("inner_gap", "outer"), strict=True):
        convergence.plot(axes, drawn, "inner_calls", level, looks)
        axes.set_xlabel(convergence.LABELS["inner_calls"])
    pair[0].set_title(style.text(outcomes[0].problem))
    key = {style.text(each.label): looks[each.name] for each in drawn[:LEADERS]}
    style.legend(figure, key | ({"Others": style.MUTED} if drawn[LEADERS:] else {}))
    style.note(figure, [SHOWN] * bool(drawn[LEADERS:]) + style.omissions(outcomes))
    return figure


def _best_first(outcomes: Sequence[Outcome]) -> list[Outcome]:
    yardstick = Yardstick(outcomes[0].reference)
    # With no yardstick, φ decides among those that end with about the least η.
    seen = [value for each in outcomes if each.usable for value in each.run.columns["inner"]]
    enough = (1 - TOLERANCE) * min(seen, default=0) + TOLERANCE * max(seen, default=0)

    def merit(outcome: Outcome) -> tuple[float, ...]:
        if not outcome.usable:
            return (math.inf,)
        if not yardstick.usable:
            inner = max(outcome.final["inner"], enough)
            return not outcome.run.metered, inner, outcome.final["outer"]
        return not outcome.run.metered, *yardstick.merit(outcome.run.columns, TOLERANCE, MARGIN)

    return sorted(outcomes, key=merit)
